package dataset

import (
	"maps"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// A measure is the unit of a column, and the file or the model that has it.
type measure struct{ unit, owner string }

// findUnits makes sure that each column in use is counted in one unit, and keeps those for the schema.
func (p *plan) findUnits() error {
	// A file of targets goes by the empty name.
	measures := map[string]measure{}
	if p.Schema != nil {
		for column, unit := range p.Schema.Units {
			measures[column] = measure{unit, "the model"}
		}
	}
	var used directory
	for k, s := range p.sheets() {
		for _, name := range slices.Sorted(maps.Keys(s.head.Units)) {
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
				measures[column] = measure{s.head.Units[name], s.name}
			} else if earlier.unit != s.head.Units[name] {
				return fault.Input("%s has the durations %q in %s, but %s has them in %s; save them in one unit, as pandas' dt.as_unit(%[5]q) does",
					s.name, name, s.head.Units[name], earlier.owner, earlier.unit)
			}
		}
	}
	delete(measures, "")
	if len(measures) > 0 {
		p.units = map[string]string{}
	}
	for column, m := range measures {
		p.units[column] = m.unit
	}
	return nil
}
