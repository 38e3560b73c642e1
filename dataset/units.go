package dataset

import (
	"maps"
	"slices"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/records"
)

// unitsOf returns those that a table records for its columns, by their names, as Parquet does for durations.
func unitsOf(t records.Table) map[string]string {
	if p, ok := t.(*partitioned); ok {
		t = p.Table
	}
	if measured, ok := t.(interface{ Units() map[string]string }); ok {
		return measured.Units()
	}
	return nil
}

// checkUnits makes sure that each column in use is counted in one unit.
func (p *plan) checkUnits() error {
	if !slices.ContainsFunc(p.sheets(), func(s *sheet) bool { return len(s.units) > 0 }) {
		return nil
	}
	used := directory{names: slices.Concat(p.choice.columns, []string{p.choice.target, p.choice.weights})}
	type source struct{ file, unit string }
	first := map[string]source{}
	for k, s := range p.sheets() {
		for _, name := range slices.Sorted(maps.Keys(s.units)) {
			column := fold(name)
			if k >= len(p.features) {
				column = "" // files of targets have one, by any name
			} else if used.find(name) == absent {
				continue
			}
			earlier, ok := first[column]
			if !ok {
				first[column] = source{s.name, s.units[name]}
			} else if earlier.unit != s.units[name] {
				return fault.Input("%s has the durations %q in %s, but %s has them in %s; save them in one unit, as pandas' dt.as_unit does, or %w",
					s.name, name, s.units[name], earlier.file, earlier.unit, records.SayDrop)
			}
		}
	}
	return nil
}
