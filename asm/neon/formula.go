package neon

import (
	"fmt"
	"slices"

	"github.com/sketchopt/sketchopt/asm/spec"
)

// formula emits the loop of a routine that treats every lane alike.
func (g *gen) formula(r spec.Routine) {
	steps := r.Formula.Steps
	values, bases := make([]vector, len(steps)), map[string]register{}
	var moving []register
	for k, s := range steps {
		if _, has := bases[s.Name]; !has && s.Name != "" && s.Op != spec.Scalar {
			bases[s.Name] = g.base(s.Name)
			if s.Op != spec.Total {
				moving = append(moving, bases[s.Name])
			}
		}
		if s.Op == spec.Total {
			values[k] = g.zero(double)
		}
	}
	g.countDown("vector", g.length(r.FirstParam()), g.Lanes(), func() {
		g.steps(r.Formula, values, bases)
		for _, base := range moving {
			g.advance(base, imm(vectorBytes))
		}
	})
	for k, s := range steps {
		if s.Op == spec.Total {
			g.store(at(bases[s.Name]).plus(int(s.Bits)*vectorBytes), values[k:k+1], g.Lanes())
		}
	}
}

// steps emits the loop's body. A value's register is used again after the last step that reads it.
func (g *gen) steps(f *spec.Formula, values []vector, bases map[string]register) {
	var free []vector
	last := f.LastUses()
	for k, s := range f.Steps {
		if s.Op != spec.Store && s.Op != spec.Total {
			if len(free) == 0 {
				free = append(free, g.vector(double))
			}
			values[k], free = free[0], free[1:]
		}
		g.compute(s, values[k], repeat(len(s.Args), func(e int) vector { return values[s.Args[e]] }), at(bases[s.Name]))
		for _, arg := range s.Args {
			if last[arg] == k && !slices.Contains(free, values[arg]) {
				free = append(free, values[arg])
			}
		}
	}
}

// compute emits a step whose result, if it has one, goes to d.
func (g *gen) compute(s spec.Step, d vector, args []vector, slice address) {
	switch s.Op { //nolint:exhaustive // the rest take two vectors
	case spec.Load:
		g.loadInto([]vector{d}, slice, g.Lanes())
	case spec.Store:
		g.store(slice, args, g.Lanes())
	case spec.Total:
		g.add(d, d, args[0])
	case spec.Scalar:
		g.scope(func() { g.emit("VDUP", g.value(s.Name), d) })
	case spec.Constant:
		g.emit("VMOVQ", hex(s.Bits), hex(s.Bits), fmt.Sprint("V", d.number))
	case spec.MulAdd:
		g.or(d, args[2], args[2])
		g.addProduct(d, args[0], args[1])
	case spec.ShiftLeft:
		g.shiftLeft(d, args[0], int(s.Bits))
	case spec.ShiftRight:
		g.shiftRight(d, args[0], int(s.Bits))
	case spec.Less:
		g.greater(d, args[1], args[0])
	case spec.Choose:
		g.or(d, args[0], args[0])
		g.emit("VBSL", args[2].asBytes(), args[1].asBytes(), d.asBytes())
	default:
		map[spec.Op]func(d, a, b vector){
			spec.Add: g.add, spec.Sub: g.sub, spec.Mul: g.mul, spec.Div: g.div, spec.And: g.and, spec.Or: g.or, spec.AddBits: g.addIntegers, spec.Equal: g.equal,
		}[s.Op](d, args[0], args[1])
	}
}
