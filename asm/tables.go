package main

import (
	"bytes"
	"fmt"
	"go/format"
	"strings"

	"github.com/sketchopt/sketchopt/asm/spec"
)

// tables returns the source of one simd.Kernels value for each target.
func (a architecture) tables() ([]byte, error) {
	var b bytes.Buffer
	fmt.Fprintf(&b, "%s\npackage simd\n", spec.Header(a.name))
	for _, t := range a.targets {
		isa := strings.ToLower(t.ISA)
		fmt.Fprintf(&b, "\nvar %sF%d = Kernels[%s]{\n", isa, 8*t.Size, t.Elem())
		fmt.Fprintf(&b, "Name: %q,\nLanes: %d,\n", isa, t.Lanes())
		fmt.Fprintf(&b, "TileRows: %d,\nTileCols: %d,\nPanelCols: %d,\nheld: %d,\n", t.TileRows, t.TileCols(), t.PanelCols(), t.Held)
		for _, f := range spec.Families {
			for _, r := range f.Routines {
				if t.Has(r) {
					fmt.Fprintf(&b, "%s: %s,\n", r.Name, t.Symbol(r))
				} else if r.Twofold {
					fmt.Fprintf(&b, "%s: %[1]sGo,\n", r.Name)
				}
			}
		}
		fmt.Fprintf(&b, "}\n")
	}
	return format.Source(b.Bytes())
}
