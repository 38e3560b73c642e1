package avx

import (
	"fmt"
	"math/bits"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sketchopt/sketchopt/asm/spec"
)

// A gen emits one function for one target. This file has its parameters,
// addresses and control flow. As in Go assembly, the destination comes last.
type gen struct {
	*build.Context
	spec.Target
	arithmetic
	constants constantPool
	labels    int
}

func (g *gen) function(r spec.Routine) {
	g.Function(g.Symbol(r))
	g.Pragma("noescape")
	g.SignatureExpr("func" + g.Params(r))
	if r.Formula != nil {
		g.formula(r)
	} else {
		routines[r.Name](g)
	}
	g.VZEROUPPER()
	g.RET()
}

func (g *gen) avx512() bool { return g.Vector == 64 }

// setElementSize changes the type of the instructions that follow.
func (g *gen) setElementSize(size int) {
	g.Size = size
	g.arithmetic = newArithmetic(g.Context, g.Target)
}

// value loads an integer parameter.
func (g *gen) value(name string) reg.Register { return g.Load(g.Param(name), g.GP64()) }

// base loads the address of a slice parameter.
func (g *gen) base(name string) reg.Register { return g.Load(g.Param(name).Base(), g.GP64()) }

// length loads the length of a slice parameter.
func (g *gen) length(name string) reg.Register { return g.Load(g.Param(name).Len(), g.GP64()) }

// bytes turns a count of elements into one of bytes, in place.
func (g *gen) bytes(elements reg.Register) reg.Register {
	g.SHLQ(log2(g.Size), elements)
	return elements
}

// spill moves a value to the stack, to free its register.
func (g *gen) spill(r reg.Register) operand.Mem {
	slot := g.AllocLocal(8)
	g.MOVQ(r, slot)
	return slot
}

func (g *gen) clone(from operand.Op) reg.GPVirtual {
	r := g.GP64()
	g.MOVQ(from, r)
	return r
}

func (g *gen) counter() reg.Register {
	r := g.GP64()
	g.XORL(r.As32(), r.As32())
	return r
}

// address returns a new register that points to m.
func (g *gen) address(m operand.Mem) reg.Register {
	r := g.GP64()
	g.LEAQ(m, r)
	return r
}

// thrice returns 3·stride, which no addressing mode can form.
func (g *gen) thrice(stride reg.Register) reg.Register { return g.address(indexed(stride, stride, 2)) }

// fourRows addresses four rows from base.
func fourRows(base, stride, stride3 reg.Register) []operand.Mem {
	return []operand.Mem{at(base), indexed(base, stride, 1), indexed(base, stride, 2), indexed(base, stride3, 1)}
}

// rows addresses n rows from base.
func (g *gen) rows(n int, base, stride, stride3 reg.Register) []operand.Mem {
	places := fourRows(base, stride, stride3)
	for len(places) < n {
		base = g.address(indexed(base, stride, 4))
		places = append(places, fourRows(base, stride, stride3)...)
	}
	return places[:n]
}

func at(base reg.Register) operand.Mem { return operand.Mem{Base: base} }

func indexed(base, index reg.Register, scale int) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: uint8(scale)}
}

func imm(n int) operand.Op  { return operand.I32(n) }
func log2(n int) operand.Op { return operand.U8(bits.TrailingZeros(uint(n))) }

func (g *gen) newLabel(name string) operand.LabelRef {
	g.labels++
	return operand.LabelRef(fmt.Sprintf("%s%d", name, g.labels))
}

func (g *gen) place(l operand.LabelRef) { g.Label(string(l)) }

// whileLess emits "for x < limit { body }".
func (g *gen) whileLess(name string, x, limit operand.Op, body func()) {
	top, test := g.newLabel(name), g.newLabel("test")
	g.JMP(test)
	g.place(top)
	body()
	g.place(test)
	g.CMPQ(x, limit)
	g.JLT(top)
}

// countDown emits "for ; n >= step; n -= step { body }".
func (g *gen) countDown(name string, n operand.Op, step int, body func()) {
	top, test := g.newLabel(name), g.newLabel("test")
	g.JMP(test)
	g.place(top)
	body()
	g.SUBQ(imm(step), n)
	g.place(test)
	g.CMPQ(n, imm(step))
	g.JGE(top)
}

// unless emits "if x != y { body }".
func (g *gen) unless(x, y operand.Op, body func()) {
	skip := g.newLabel("skip")
	g.CMPQ(x, y)
	g.JEQ(skip)
	body()
	g.place(skip)
}

// specialize emits body once for each value, and runs the copy with value·unit = x.
func (g *gen) specialize(x reg.Register, unit int, values []int, body func(value int)) {
	done := g.newLabel("done")
	for _, v := range values {
		next := g.newLabel("next")
		g.CMPQ(x, imm(v*unit))
		g.JNE(next)
		body(v)
		g.JMP(done)
		g.place(next)
	}
	g.place(done)
}

// A constantPool holds the read-only data of one file, by name.
type constantPool map[string]operand.Mem

// constant returns read-only data, which it defines on first use.
func (g *gen) constant(name string, values ...operand.Constant) operand.Mem {
	if m, ok := g.constants[name]; ok {
		return m
	}
	m := g.StaticGlobal(name)
	g.DataAttributes(attr.RODATA | attr.NOPTR)
	for _, v := range values {
		g.AppendDatum(v)
	}
	g.constants[name] = m
	return m
}
