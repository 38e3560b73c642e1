// Package picture has what the benchmarks' charts share.
package picture

import (
	"bytes"
	"image"
	"image/color"
	imagedraw "image/draw"
	"image/png"
	"os"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// WritePNG saves what paint draws, with a margin around it.
func WritePNG(path string, width, height vg.Length, paint func(draw.Canvas)) error {
	const margin = 0.5 * vg.Centimeter
	canvas := vgimg.New(width, height)
	paint(draw.Crop(draw.New(canvas), margin, -margin, margin, -margin))
	var file bytes.Buffer
	if err := png.Encode(&file, paletted(canvas.Image())); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o666)
}

// paletted keeps an image's 256 commonest colours, which shrinks its file to a third.
func paletted(full image.Image) image.Image {
	var colors color.Palette
	counts, bounds := map[color.Color]int{}, full.Bounds()
	for y := range bounds.Dy() {
		for x := range bounds.Dx() {
			c := full.At(x, y)
			if counts[c]++; counts[c] == 1 {
				colors = append(colors, c)
			}
		}
	}
	slices.SortStableFunc(colors, func(a, b color.Color) int { return counts[b] - counts[a] })
	small := image.NewPaletted(bounds, colors[:min(len(colors), 256)])
	imagedraw.Draw(small, bounds, full, image.Point{}, imagedraw.Src)
	return small
}

// Glyph returns the mark of a chart's series i.
func Glyph(i int) draw.GlyphDrawer {
	glyphs := []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}}
	return glyphs[i%len(glyphs)]
}
