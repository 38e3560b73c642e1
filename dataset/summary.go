package dataset

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Summary says how files were read.
type Summary struct {
	// Schema has the names of the columns, and their levels. With TargetFiles of one column, its Target
	// is their names.
	Schema linalg.Schema
	// Incomplete counts the rows that lack a value, where Options.DropIncomplete allows them.
	Incomplete int
	// Missing counts those rows by the texts that stood for their missing values. A row with two such
	// texts counts for both. An empty field and a null have the empty text.
	Missing map[string]int
	// Unknown counts the rows with a level that the Schema lacks, where Options.DropUnknown allows them.
	Unknown int
	// Warnings are for people to read, such as that a column or a file was left out.
	Warnings []string
}

func (p *plan) summary() Summary {
	schema := linalg.Schema{
		Columns: p.choice.columns, Labels: p.labels(), Offset: p.choice.sides[offsetSide], Exposure: p.choice.sides[exposureSide],
		Missing: p.missing(), Units: p.units, Width: p.choice.width, FirstIndex: p.choice.firstIndex,
	}
	switch names := p.targetNames(); len(names) {
	case 0:
		schema.Target = strings.Join(p.TargetFiles, ", ")
	case 1:
		schema.Target = names[0]
	default:
		schema.Targets = names
	}
	p.coding.describe(&schema)
	sum := Summary{Schema: schema, Missing: map[string]int{}}
	if p.features[0].head.Form == records.LIBSVM && p.Schema == nil && schema.Columns[len(schema.Columns)-1] == labelName {
		sum.Warnings = []string{"the LIBSVM labels are not the target, so they are the last feature"}
	}
	sum.Warnings = slices.Concat(sum.Warnings, p.finder.warnings, p.warnings)
	for k, s := range p.sheets() {
		sum.Incomplete += s.dropped
		for text, rows := range s.gaps {
			sum.Missing[text] += rows
		}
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
	if s.strangers > 0 {
		warnings = append(warnings, fmt.Sprintf("entries left out because the model lacks their index: %d", s.strangers))
	}
	if s.Rows+s.dropped == 0 {
		warnings = append(warnings, records.ErrNoRows.Error())
	}
	return warnings
}
