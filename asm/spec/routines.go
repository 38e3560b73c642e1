// Package spec states what the generators of every architecture share: the
// routines and their parameters, the names of their functions, and their constants.
package spec

import (
	"fmt"
	"strings"
)

// A Routine is one field of simd.Kernels.
type Routine struct {
	Name string
	// Params is the Go parameter list, with T for the element type.
	Params string
	// Results is the Go result list, if there is one, in parentheses.
	Results string
	// Untyped routines do not depend on T, so both tables of a CPU share them.
	Untyped bool
	// Integer routines round float32 to 16 bits, or multiply the results. Only the
	// targets with Pairs have them.
	Integer bool
	// Twofold routines compute with pairs of float64. The targets without Twofold run
	// their portable twins.
	Twofold bool
	// Formula, unless it is nil, is the routine's code for every architecture.
	Formula *Formula
}

// FirstParam names it.
func (r Routine) FirstParam() string { return r.Params[:strings.IndexAny(r.Params, ", ")] }

// A Family is the routines of one assembly file.
type Family struct {
	Name     string
	Routines []Routine
}

// Families lists every routine.
var Families = []Family{
	{"hadamard", []Routine{
		{Name: "leaves", Params: "x []T, n, ahead int"},
		{Name: "butterflies", Params: "x []T, span, count, radix int"},
		{Name: "scaledLeaves", Params: "dst, x, factors []T, n int, ahead []T"},
		{Name: "scaledButterflies", Params: "x, factors []T, span, count, radix int"},
		{Name: "multiply", Params: "dst, x, factors []T"},
		{Name: "scale", Params: "x []T, factor T"},
	}},
	{"pack", []Routine{
		pack(32),
		pack(64),
		{Name: "moments", Params: "sums, squares, peaks, rows []T"},
	}},
	{"sweep", []Routine{
		{Name: "dots", Params: "z []float64, a []T, stride, cols int, shift, x []float64"},
		{Name: "addRows", Params: "sum []float64, a []T, stride, cols int, shift, r []float64"},
		{Name: "addRowsDots", Params: "sum, z []float64, a []T, stride, cols int, shift, r, x []float64"},
		{Name: "shortDots", Params: "z []float64, a []int16, stride, cols int, shift, x []float64", Integer: true},
		{Name: "shortAddRows", Params: "sum []float64, a []int16, stride, cols int, shift, r []float64", Integer: true},
	}},
	{"columns", []Routine{
		packColumns(32),
		packColumns(64),
		{Name: "columnDots", Params: "z []float64, a []T, stride, ahead int, shift, x []float64"},
		{Name: "columnAddRows", Params: "sum []float64, a []T, stride int, shift, r []float64"},
	}},
	{"twofold", []Routine{
		{Name: "twofoldDots", Params: "zHigh, zLow, a []float64, stride, cols int, xHigh, xLow []float64", Untyped: true, Twofold: true},
		{Name: "twofoldAddRows", Params: "sumHigh, sumLow, a []float64, stride, cols int, rHigh, rLow []float64", Untyped: true, Twofold: true},
		{
			Name: "twofoldSlopes", Params: "zHigh, zLow []float64, cHigh, cLow, unit float64, b, weights []float64",
			Results: "(high, low, squares float64)", Untyped: true, Twofold: true,
		},
	}},
	{"tile", []Routine{
		{Name: "tile", Params: "c []T, stride int, alpha T, a []T, rowStep, depthStep int, b []T"},
		{Name: "narrowTile", Params: "c []T, cols int, a []T, rowStep, depthStep int, b []T, ahead []byte, eager bool"},
	}},
	{"gram", []Routine{
		{Name: "gramTile", Params: "c []T, stride, cols int, left, right []T, depth int, ahead []byte"},
		{Name: "pairTile", Params: "c []float64, stride, cols int, left, right []uint32, depth int, ahead []byte", Integer: true},
		{Name: "roundPairs", Params: "dst []uint32, panel, factors []T", Integer: true},
	}},
	{"sketch", []Routine{
		{Name: "scatter", Params: "out []float64, src []T, stride, rows int, shift, scale []float64, words, bounds []uint32, ahead []byte, aheadStep int"},
		{Name: "eights", Params: "dst []float64, dstStride int, src []T, stride int, shift, scale, signs []float64"},
		{Name: "gather", Params: "out, rows []float64, stride, width int, mask uint64, picks []uint32, factors []float64", Untyped: true},
	}},
	{"sparse", []Routine{
		{Name: "sparseDots", Params: "z []T, stride, width int, starts, columns []int, values, x []T"},
		{Name: "sparseAddRows", Params: "sum []T, stride, width int, starts, columns []int, values, r []T"},
	}},
	{"lanewise", lanewiseRoutines},
	{"random", []Routine{
		{Name: "philox", Params: "dst []uint32, key, stream, counter uint64", Untyped: true},
		{Name: "normals", Params: "dst []T, words []uint32"},
	}},
}

// pack returns the routine for a source whose elements have that many bits.
func pack(bits int) Routine {
	const params = "dst []T, width, panelStep int, src []float%d, stride, rows int, shift, scale, rowScale []float64"
	return Routine{Name: fmt.Sprint("pack", bits), Params: fmt.Sprintf(params, bits)}
}

// packColumns is the same for a source that is stored by columns.
func packColumns(bits int) Routine {
	const params = "dst []T, width int, src []float%d, stride, rows int, shift, scale, rowScale []float64"
	return Routine{Name: fmt.Sprint("packColumns", bits), Params: fmt.Sprintf(params, bits)}
}
