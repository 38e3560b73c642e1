package dataset

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/records"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Summary says how files were read.
type Summary struct {
	// Schema has the names of the columns, and their levels. With TargetFiles, its Target is their names.
	Schema linalg.Schema
	// Incomplete counts the rows that lack a value, where Options.DropIncomplete allows them.
	Incomplete int
	// Warnings are for people to read, such as that a column or a file was left out.
	Warnings []string
}

func (p *plan) summary() Summary {
	schema := linalg.Schema{Columns: p.choice.columns, Target: cmp.Or(p.choice.target, strings.Join(p.TargetFiles, ", "))}
	if len(p.coding.Levels) > 0 {
		schema.Levels, schema.Reference = map[string][]string{}, p.coding.Reference
	}
	for k, levels := range p.coding.Levels {
		schema.Levels[schema.Columns[k]] = levels
	}
	if labelled := p.labelled(); len(labelled) > 0 {
		schema.Labels = labelled[0].Coding.Labels
	}

	sum := Summary{Schema: schema}
	if p.features[0].head.Form == records.LIBSVM && p.Schema == nil && schema.Columns[len(schema.Columns)-1] == labelName {
		sum.Warnings = []string{"the LIBSVM labels are not the target, so they are the last feature"}
	}
	sum.Warnings = append(sum.Warnings, p.finder.warnings...)
	for k, s := range p.sheets() {
		sum.Incomplete += s.dropped
		for _, warning := range s.allWarnings() {
			if k > 0 || len(p.features) > 1 {
				warning = s.name + ": " + warning
			}
			sum.Warnings = append(sum.Warnings, warning)
		}
	}
	return sum
}

func (s *sheet) allWarnings() []string {
	warnings := slices.Clone(s.warnings)
	if s.blank > 0 {
		warnings = append(warnings, fmt.Sprintf("rows left out because all their fields are empty: %d", s.blank))
	}
	if s.Rows+s.dropped == 0 {
		warnings = append(warnings, records.ErrNoRows.Error())
	}
	return warnings
}

// noteUnknown tells of the entries that an encoder has passed over, if they were not chosen to be.
func (p *plan) noteUnknown(s *sheet, e *encoder) {
	if p.Schema != nil && e.unknown > 0 {
		s.warn("entries left out because the model lacks their index: %d", e.unknown)
	}
	if p.Schema != nil && e.unknownZero {
		s.warn("has index 0, and the model does not: if the model's indices count from 1, every column is misread")
	}
}
