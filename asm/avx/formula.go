package avx

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sketchopt/sketchopt/asm/spec"
)

// formula emits the loop of a routine that treats every lane alike.
func (g *gen) formula(r spec.Routine) {
	steps := r.Formula.Steps
	values, slices := make([]reg.Register, len(steps)), map[string]reg.Register{}
	for k, s := range steps {
		if s.Name != "" && s.Op != spec.Scalar && slices[s.Name] == nil {
			slices[s.Name] = g.base(s.Name)
		}
		if s.Op == spec.Total {
			values[k] = g.zero()
		}
	}
	end, offset := g.bytes(g.length(r.FirstParam())), g.counter()
	g.whileLess("vector", offset, end, func() {
		for k, s := range steps {
			args := repeat(len(s.Args), func(e int) reg.Register { return values[s.Args[e]] })
			switch s.Op { //nolint:exhaustive // the rest touch no slice
			case spec.Load:
				values[k] = g.load(indexed(slices[s.Name], offset, 1))
			case spec.Store:
				g.move(args[0], indexed(slices[s.Name], offset, 1))
			case spec.Total:
				g.add(args[0], values[k], values[k])
			default:
				values[k] = g.compute(s, args)
			}
		}
		g.ADDQ(imm(g.Vector), offset)
	})
	for k, s := range steps {
		if s.Op == spec.Total {
			g.move(values[k], at(slices[s.Name]).Offset(int(s.Bits)*g.Vector))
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
		chosen := g.vec()
		if g.avx512() {
			g.VBLENDMPD(args[1], args[2], args[0], chosen)
		} else {
			g.VBLENDVPD(args[0], args[1], args[2], chosen)
		}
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
