package spec

import (
	"fmt"
	"strings"
)

// A Target is an instruction set and an element type: one simd.Kernels.
type Target struct {
	ISA      string
	Vector   int // bytes in a register
	Size     int // bytes in an element
	TileRows int
	Held     int  // vectors that a transform holds in registers
	Pairs    bool // multiplies pairs of 16-bit integers faster than its own elements
	Twofold  bool // has code for the Twofold routines
}

// Has reports whether the target has a routine.
func (t Target) Has(r Routine) bool { return (t.Pairs || !r.Integer) && (t.Twofold || !r.Twofold) }

// Lanes returns the number of elements in a register.
func (t Target) Lanes() int { return t.Vector / t.Size }

// TileCols returns the number of elements in a row of a tile.
func (t Target) TileCols() int { return TileVectors * t.Lanes() }

// PanelCols returns the least width that whole tiles cover, whether by rows or by columns.
func (t Target) PanelCols() int {
	cols := t.TileCols()
	for cols%t.TileRows != 0 {
		cols += t.TileCols()
	}
	return cols
}

// Leaves lists the numbers of vectors in a leaf: the powers of two from Held down.
func (t Target) Leaves() (sizes []int) {
	for n := t.Held; n >= 1; n /= 2 {
		sizes = append(sizes, n)
	}
	return sizes
}

// Elem returns the name of the element type.
func (t Target) Elem() string { return fmt.Sprintf("float%d", 8*t.Size) }

// Symbol names the function that implements r.
func (t Target) Symbol(r Routine) string {
	if r.Untyped {
		return r.Name + t.ISA
	}
	return fmt.Sprintf("%s%sF%d", r.Name, t.ISA, 8*t.Size)
}

// Params returns the parameter list of that function, in parentheses, and any results.
func (t Target) Params(r Routine) string {
	return "(" + strings.ReplaceAll(r.Params, "T", t.Elem()) + ")" + r.Results
}

// A Function is a routine for one target.
type Function struct {
	Routine Routine
	Target  Target
}

// Functions lists those in a family's file.
func (f Family) Functions(targets []Target) (functions []Function) {
	for _, r := range f.Routines {
		for _, t := range targets {
			if t.Has(r) && (!r.Untyped || t.Size == 8) {
				functions = append(functions, Function{r, t})
			}
		}
	}
	return functions
}
