package avx

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sketchopt/sketchopt/asm/spec"
)

// A formula's steps wait for one another, so it takes several vectors at a time where there are registers enough.
const sideBySide = 4

// formula emits the loop of a routine that treats every lane alike.
func (g *gen) formula(r spec.Routine) {
	steps := r.Formula.Steps
	totals, bases := make([]reg.Register, len(steps)), map[string]reg.Register{}
	for k, s := range steps {
		if s.Name != "" && s.Op != spec.Scalar && bases[s.Name] == nil {
			bases[s.Name] = g.base(s.Name)
		}
		if s.Op == spec.Total {
			totals[k] = g.zero()
		}
	}
	widths := []int{1}
	if g.avx512() && !r.Formula.HasTotals() {
		widths = []int{sideBySide, 1}
	}
	left, offset := g.length(r.FirstParam()), g.counter()
	for _, width := range widths {
		g.countDown("vectors", left, width*g.Lanes(), func() {
			g.steps(r.Formula, width, totals, func(name string) operand.Mem { return indexed(bases[name], offset, 1) })
			g.ADDQ(imm(width*g.Vector), offset)
		})
	}
	for k, s := range steps {
		if s.Op == spec.Total {
			g.move(totals[k], at(bases[s.Name]).Offset(int(s.Bits)*g.Vector))
		}
	}
}

// steps emits each for that many vectors, of which place has the first in each slice.
func (g *gen) steps(f *spec.Formula, width int, totals []reg.Register, place func(slice string) operand.Mem) {
	values := make([][]reg.Register, len(f.Steps))
	for k, s := range f.Steps {
		values[k] = make([]reg.Register, width)
		for v := range width {
			switch args := repeat(len(s.Args), func(e int) reg.Register { return values[s.Args[e]][v] }); {
			case s.Op == spec.Load:
				values[k][v] = g.load(place(s.Name).Offset(v * g.Vector))
			case s.Op == spec.Store:
				g.move(args[0], place(s.Name).Offset(v*g.Vector))
			case s.Op == spec.Total:
				g.add(args[0], totals[k], totals[k])
			case len(args) == 0 && v > 0:
				values[k][v] = values[k][0]
			default:
				values[k][v] = g.compute(s, args)
			}
		}
	}
}

func (g *gen) compute(s spec.Step, args []reg.Register) reg.Register {
	const less, equal = operand.U8(0x11), operand.U8(0x00) // neither holds for a NaN
	switch s.Op {                                          //nolint:exhaustive // the rest take two vectors
	case spec.Scalar:
		return g.broadcastParam(s.Name)
	case spec.Constant:
		return g.apply(g.broadcast, g.constant(fmt.Sprintf("bits%016x", s.Bits), operand.U64(s.Bits)))
	case spec.MulAdd:
		sum := g.apply(g.move, args[2])
		g.addProduct(args[0], args[1], sum)
		return sum
	case spec.ShiftLeft:
		return g.apply(g.VPSLLQ, operand.U8(s.Bits), args[0])
	case spec.ShiftRight:
		return g.apply(g.VPSRLQ, operand.U8(s.Bits), args[0])
	case spec.Less:
		return g.compare(less, args[0], args[1])
	case spec.Equal:
		return g.compare(equal, args[0], args[1])
	case spec.Choose:
		if !g.avx512() {
			chosen := g.vec()
			g.VBLENDVPD(args[0], args[1], args[2], chosen)
			return chosen
		}
		chosen := g.apply(g.move, args[2])
		g.move(args[1], args[0], chosen)
		return chosen
	}
	binary := map[spec.Op]instruction{
		spec.Add: g.add, spec.Sub: g.sub, spec.Mul: g.mul, spec.Div: g.VDIVPD, spec.And: g.VANDPD, spec.Or: g.VORPD, spec.AddBits: g.VPADDQ,
	}
	return g.apply(binary[s.Op], args[1], args[0])
}

// compare returns the mask of the lanes in which a has a relation to b.
func (g *gen) compare(relation operand.U8, a, b reg.Register) reg.Register {
	var mask reg.Register = g.vec()
	if g.avx512() {
		mask = g.K()
	}
	g.VCMPPD(relation, b, a, mask)
	return mask
}
