package linalg

import (
	"maps"
	"slices"
	"unicode/utf8"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// A Schema says how the named columns of a table become the features and targets of a
// [RowSource]. Package dataset finds one in files, and a sketchopt.Model keeps it, so that new
// files can be read in the same way.
type Schema struct {
	// Columns are those that the features come from, in order.
	Columns []string
	// Levels has the values of each categorical column. Such a column gives a feature for each
	// level, which is 1 in the rows that have it and 0 in the others.
	Levels map[string][]string
	// Verbatim are the categorical columns that have numbers among their words, and so are codes:
	// 250.0 and 250.00 are two levels. In the others they are both 250.
	Verbatim []string
	// Reference says that the first level of each column gives no feature, except in the column
	// that Full names, whose levels stand in for an intercept.
	Reference bool
	Full      string
	// Target names the target, if there is one.
	Target string
	// Targets names several targets, in the order of RowBlock.AllTargets. Target is then empty.
	Targets []string
	// Labels are the classes of a target. Of two, the positive one is second. Words become the targets
	// 0, 1 and so on, and so do two numbers if the lesser is positive.
	Labels []string
	// Offset names the column that is added to the margin, and Exposure the one whose logarithm is.
	Offset, Exposure string

	// Missing are texts that stand for a missing value, as in dataset.Options.
	Missing []string
	// Units has that of each column of durations: "s", "ms", "us" or "ns".
	Units map[string]string
	// Width is the number of columns in files that had no names, or of indices in LIBSVM.
	Width int
	// FirstIndex is how LIBSVM files counted.
	FirstIndex IndexBase
}

// An IndexBase is the index of the first column in a LIBSVM file. The zero value leaves it open.
type IndexBase int

// scikit-learn counts from zero, and LIBSVM itself from one.
const (
	FromZero IndexBase = iota + 1
	FromOne
)

// Features returns the name of each feature: that of its column, or "column=level".
func (s Schema) Features() []string {
	features := make([]string, 0, len(s.Columns))
	for _, column := range s.Columns {
		levels, categorical := s.Levels[column]
		if !categorical {
			features = append(features, column)
		}
		for k, level := range levels {
			if k > 0 || !s.Reference || column == s.Full {
				features = append(features, column+"="+level)
			}
		}
	}
	return features
}

// Validate returns an error, which matches sketchopt.ErrInput, unless the schema can be saved
// and then matched to a file. That takes distinct names in UTF-8, levels only for its own
// columns, and two or more labels, or none. Several targets have no labels.
func (s Schema) Validate() error {
	columns, err := setOf("column", s.Columns)
	if err != nil {
		return err
	}
	for _, column := range slices.Sorted(maps.Keys(s.Levels)) {
		switch _, err := setOf("level", s.Levels[column]); {
		case !columns[column]:
			return fault.Input("there are levels for %q, which is not among the columns", column)
		case len(s.Levels[column]) == 0:
			return fault.Input("the categorical column %q has no levels", column)
		case err != nil:
			return fault.Input("in the column %q, %w", column, err)
		}
	}
	for _, column := range s.Verbatim {
		if s.Levels[column] == nil {
			return fault.Input("the verbatim column %q is not categorical", column)
		}
	}
	switch {
	case s.Full != "" && s.Levels[s.Full] == nil:
		return fault.Input("the full column %q is not categorical", s.Full)
	case s.Width < 0:
		return fault.Input("the width is %d; it must not be negative", s.Width)
	case s.FirstIndex < 0 || s.FirstIndex > FromOne:
		return fault.Input("the first index is neither 0 nor 1")
	case slices.ContainsFunc(s.Missing, func(text string) bool { return !utf8.ValidString(text) }):
		return fault.Input("the texts for a missing value, %q, are not in UTF-8", s.Missing)
	case !utf8.ValidString(s.Offset) || !utf8.ValidString(s.Exposure):
		return fault.Input("the name of the offset, %q, or of the exposure, %q, is not in UTF-8", s.Offset, s.Exposure)
	case len(s.Labels) == 1:
		return fault.Input("the labels are %q; want two or more, or none", s.Labels)
	case len(s.Targets) == 1:
		return fault.Input("the list of several targets has only %q", s.Targets[0])
	case slices.Contains(s.Targets, ""):
		return fault.Input("one of several targets has no name")
	case len(s.Targets) > 0 && s.Target != "":
		return fault.Input("there is both one target, %q, and a list of several", s.Target)
	case len(s.Targets) > 0 && len(s.Labels) > 0:
		return fault.Input("there are labels, which several targets cannot have")
	}
	if _, err := setOf("label", s.Labels); err != nil {
		return err
	}
	_, err = setOf("target", s.TargetNames())
	return err
}

// TargetNames returns Targets, or else Target alone, even if it is empty.
func (s Schema) TargetNames() []string {
	if len(s.Targets) > 0 {
		return s.Targets
	}
	return []string{s.Target}
}

func setOf(what string, names []string) (map[string]bool, error) {
	set := make(map[string]bool, len(names))
	for _, name := range names {
		switch {
		case !utf8.ValidString(name):
			return nil, fault.Input("the %s %q is not in UTF-8", what, name)
		case set[name]:
			return nil, fault.Input("the %s %q occurs twice", what, name)
		}
		set[name] = true
	}
	return set, nil
}
