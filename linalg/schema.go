package linalg

import (
	"maps"
	"slices"
	"unicode/utf8"

	"github.com/sketchopt/sketchopt/internal/fault"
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
	// Reference says that the first level of each column gives no feature.
	Reference bool
	// Target names the target, if there is one.
	Target string
	// Labels are the two classes of a target, the lesser first. Words become the targets 0 and 1.
	Labels []string
}

// Features returns the name of each feature: that of its column, or "column=level".
func (s Schema) Features() []string {
	features := make([]string, 0, len(s.Columns))
	for _, column := range s.Columns {
		levels, categorical := s.Levels[column]
		if !categorical {
			features = append(features, column)
		}
		for k, level := range levels {
			if k > 0 || !s.Reference {
				features = append(features, column+"="+level)
			}
		}
	}
	return features
}

// Validate returns an error, which matches sketchopt.ErrInput, unless the schema can be saved
// and then matched to a file. That takes distinct names in UTF-8, levels only for its own
// columns, and two labels or none.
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
	if len(s.Labels) != 0 && len(s.Labels) != 2 {
		return fault.Input("the labels are %q; want two, or none", s.Labels)
	}
	if _, err := setOf("label", s.Labels); err != nil {
		return err
	}
	_, err = setOf("target", []string{s.Target})
	return err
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
