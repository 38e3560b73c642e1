// Package picture has what the benchmarks' charts share.
package picture

import (
	"bytes"
	"os"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// WritePNG saves what paint draws, with a margin around it.
func WritePNG(path string, width, height vg.Length, paint func(draw.Canvas)) error {
	const margin = 0.5 * vg.Centimeter
	image := vgimg.PngCanvas{Canvas: vgimg.New(width, height)}
	paint(draw.Crop(draw.New(image), margin, -margin, margin, -margin))
	var png bytes.Buffer
	if _, err := image.WriteTo(&png); err != nil {
		return err
	}
	return os.WriteFile(path, png.Bytes(), 0o666)
}

// Glyph returns the mark of a chart's series i.
func Glyph(i int) draw.GlyphDrawer {
	glyphs := []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}}
	return glyphs[i%len(glyphs)]
}
