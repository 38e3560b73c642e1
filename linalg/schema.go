package linalg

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
