// Package neon generates the kernels for arm64, which avo does not know.
//
// The methods that emit an instruction take the destination first, as in Arm's
// manual and unlike the Go assembly that they write.
package neon

import (
	"bytes"
	"fmt"

	"github.com/sketchopt/sketchopt/asm/spec"
)

const vectorBytes = 16

// Targets lists the kernels of arm64.
var Targets = []spec.Target{
	{ISA: "NEON", Vector: vectorBytes, Size: single, TileRows: 8, Held: 8},
	{ISA: "NEON", Vector: vectorBytes, Size: double, TileRows: 8, Held: 8},
}

var routines = map[string]func(*gen){
	"leaves": leaves, "butterflies": butterflies, "multiply": multiply, "scale": scale,
	"scaledLeaves": scaledLeaves, "scaledButterflies": scaledButterflies,
	"packColumns32": packColumns(single), "packColumns64": packColumns(double), "columnDots": columnDots, "columnAddRows": columnAddRows,
	"pack32": pack(single), "pack64": pack(double), "moments": moments,
	"dots": dots, "addRows": addRows, "addRowsDots": addRowsDots,
	"tile": tile, "narrowTile": narrowTile, "gramTile": gramTile,
	"scatter": scatter, "eights": eights, "gather": gather,
	"sparseDots": sparseDots, "sparseAddRows": sparseAddRows,
	"philox": philox, "normals": normals,
}

// Generate returns the assembly of a family's functions, and their Go declarations.
func Generate(functions []spec.Function) (assembly, declarations []byte, err error) {
	var text, stubs bytes.Buffer
	fmt.Fprintf(&text, "%s\n#include \"textflag.h\"\n", spec.Header("arm64"))
	fmt.Fprintf(&stubs, "%s\npackage simd\n", spec.Header("arm64"))
	for _, f := range functions {
		r, t := f.Routine, f.Target
		declaration := "func " + t.Symbol(r) + t.Params(r)
		fmt.Fprintf(&stubs, "\n//go:noescape\n%s\n", declaration)
		fmt.Fprintf(&text, "\n// %s\n", declaration)
		if err := writeFunction(&text, r, t); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", t.Symbol(r), err)
		}
	}
	return text.Bytes(), stubs.Bytes(), nil
}
