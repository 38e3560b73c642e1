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

// A measure is the unit of a column, and the file or the model that has it.
type measure struct{ unit, owner string }

// checkUnits makes sure that each column in use is counted in one unit.
func (p *plan) checkUnits() error {
	_, err := p.measures()
	return err
}

// units returns those of the schema's columns, once they have been checked.
func (p *plan) units() (units map[string]string) {
	measures, _ := p.measures()
	for column, m := range measures {
		if column == "" {
			continue
		}
		if units == nil {
			units = map[string]string{}
		}
		units[column] = m.unit
	}
	return units
}

// measures goes by the names of the columns in use. That of a file of targets has none.
func (p *plan) measures() (map[string]measure, error) {
	measures := map[string]measure{}
	if p.Schema != nil {
		for column, unit := range p.Schema.Units {
			measures[column] = measure{unit, "the model"}
		}
	}
	var used directory
	for k, s := range p.sheets() {
		for _, name := range slices.Sorted(maps.Keys(s.units)) {
			if used.names == nil {
				used.names = slices.Concat(p.choice.columns, []string{p.choice.target, p.choice.weights})
			}
			column := ""
			if k < len(p.features) {
				j := used.find(name)
				if j < 0 {
					continue
				}
				column = used.names[j]
			}
			earlier, ok := measures[column]
			if !ok {
				measures[column] = measure{s.units[name], s.name}
			} else if earlier.unit != s.units[name] {
				return nil, fault.Input("%s has the durations %q in %s, but %s has them in %s; save them in one unit, as pandas' dt.as_unit(%[5]q) does",
					s.name, name, s.units[name], earlier.owner, earlier.unit)
			}
		}
	}
	return measures, nil
}
