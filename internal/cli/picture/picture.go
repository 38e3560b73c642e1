// Package picture has what the charts of the command and of the benchmarks share.
package picture

import (
	"image"
	"image/color"
	imagedraw "image/draw"
	"image/png"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/sketchopt/sketchopt/internal/base/atomicfile"
)

// Extensions are those of the files that Write can make. gonum/plot's PDF garbles letters such as λ.
var Extensions = []string{".png", ".svg"}

// Write saves what paint draws, with a margin around it, in the format of the path's extension.
func Write(path string, width, height vg.Length, paint func(draw.Canvas)) error {
	const margin = 0.5 * vg.Centimeter
	canvas, err := draw.NewFormattedCanvas(width, height, strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
	if err != nil {
		return err
	}
	paint(draw.Crop(draw.New(canvas), margin, -margin, margin, -margin))
	return atomicfile.Write(path, func(w io.Writer) error {
		if pixels, ok := canvas.(vgimg.PngCanvas); ok {
			return png.Encode(w, paletted(pixels.Image()))
		}
		_, err := canvas.WriteTo(w)
		return err
	})
}

// paletted keeps an image's 256 commonest colours, which shrinks its file to a third.
func paletted(full image.Image) image.Image {
	var colors color.Palette
	counts, bounds := map[color.Color]int{}, full.Bounds()
	for y := range bounds.Dy() {
		for x := range bounds.Dx() {
			c := full.At(x, y)
			counts[c]++
			if counts[c] == 1 {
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

// Hues is how many colours Hue has.
const Hues = 7

// Hue returns the colour of a chart's series i, from Okabe and Ito's palette, which suits
// colour-blind readers.
func Hue(i int) color.Color {
	hues := [Hues]color.Color{
		color.RGBA{R: 0xd5, G: 0x5e, A: 0xff}, color.RGBA{G: 0x72, B: 0xb2, A: 0xff},
		color.RGBA{G: 0x9e, B: 0x73, A: 0xff}, color.Black,
		color.RGBA{R: 0xcc, G: 0x79, B: 0xa7, A: 0xff}, color.RGBA{R: 0xe6, G: 0x9f, A: 0xff}, color.RGBA{R: 0x56, G: 0xb4, B: 0xe9, A: 0xff},
	}
	return hues[i%len(hues)]
}
