package neon

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/gotypes"

	"github.com/sketchopt/sketchopt/asm/spec"
)

// A gen emits one function for one target. This file has its text and parameters.
type gen struct {
	spec.Target
	text      *bytes.Buffer
	signature *gotypes.Signature
	taken     allocation
	labels    int
}

func writeFunction(text *bytes.Buffer, r spec.Routine, t spec.Target) error {
	// avo lays arguments out for amd64, whose sizes are those of arm64.
	signature, err := gotypes.ParseSignature("func" + t.Params(r))
	if err != nil {
		return err
	}
	fmt.Fprintf(text, "TEXT ·%s(SB), NOSPLIT, $0-%d\n", t.Symbol(r), signature.Bytes())
	g := &gen{Target: t, text: text, signature: signature}
	if r.Formula != nil {
		g.formula(r)
	} else {
		routines[r.Name](g)
	}
	g.emit("RET")
	return nil
}

// emit writes an instruction of Go assembly, whose destination comes last.
func (g *gen) emit(mnemonic string, operands ...any) {
	line := fmt.Sprintf("\t%-7s %s", mnemonic, commaSeparated(operands))
	fmt.Fprintln(g.text, strings.TrimRight(line, " "))
}

func commaSeparated[T any](items []T) string {
	names := repeat(len(items), func(i int) string { return fmt.Sprint(items[i]) })
	return strings.Join(names, ", ")
}

// value loads an integer parameter.
func (g *gen) value(name string) register { return g.clone(slot(g.param(name))) }

// base loads the address of a slice parameter.
func (g *gen) base(name string) register { return g.clone(slot(g.param(name).Base())) }

// length loads the length of a slice parameter.
func (g *gen) length(name string) register { return g.clone(slot(g.param(name).Len())) }

// scalar loads a parameter of the element type.
func (g *gen) scalar(name string) lane {
	v := g.vector(g.Size)
	g.emit(floatMoves[g.Size], slot(g.param(name)), v.float())
	return lane{v, 0}
}

func (g *gen) param(name string) gotypes.Component { return g.signature.Params().Lookup(name) }

// slot returns the place of an argument on the stack.
func slot(c gotypes.Component) string {
	resolved, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return resolved.Addr.Asm()
}
