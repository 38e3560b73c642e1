package picture

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A LogAxis is a logarithmic x axis that also has a place for zero, a little left of the rest. Its
// coordinates are powers of ten.
type LogAxis struct {
	low, high, zero float64
	hasZero         bool
}

// NewLogAxis returns one for some finite values, which are not negative.
func NewLogAxis(values []float64) LogAxis {
	a := LogAxis{hasZero: slices.Contains(values, 0), low: math.Inf(1), high: math.Inf(-1)}
	for _, v := range values {
		if v > 0 {
			a.low, a.high = min(a.low, a.At(v)), max(a.high, a.At(v))
		}
	}
	switch {
	case a.low > a.high:
		a.low, a.high = 0, 0
		return a
	case a.high-a.low < 1e-3:
		a.low, a.high = a.low-0.5, a.high+0.5
	}
	a.zero = a.low - (a.high-a.low)/6
	return a
}

// At returns the coordinate of a value.
func (a LogAxis) At(v float64) float64 {
	if v == 0 {
		return a.zero
	}
	return math.Log10(v)
}

// NewPlot returns one with a grid and a linear y axis. It is to be given to Frame once it has its data.
func (a LogAxis) NewPlot(yLabel string) *plot.Plot {
	p := NewSemilog("")
	p.Y.Label.Text, p.Y.Scale = yLabel, plot.LinearScale{}
	p.X.Tick.Marker, p.Y.Tick.Marker = plot.ConstantTicks(a.ticks()), plot.TickerFunc(roundTicks)
	return p
}

// Frame leaves a margin around a plot's data, even if that has no extent.
func (a LogAxis) Frame(p *plot.Plot) {
	const margin = 0.03
	left := a.low
	if a.hasZero {
		left = a.zero
	}
	pad := max(margin*(a.high-left), 1e-5)
	p.X.Min, p.X.Max = left-pad, a.high+pad
	if p.Y.Min > p.Y.Max {
		p.Y.Min, p.Y.Max = 0, 0
	}
	pad = max(margin*(p.Y.Max-p.Y.Min), 1e-4*math.Abs(p.Y.Max))
	if pad < 1e-300 {
		pad = 1
	}
	p.Y.Min, p.Y.Max = p.Y.Min-pad, p.Y.Max+pad
}

func (a LogAxis) ticks() (ticks []plot.Tick) {
	const most = 9
	add := func(v float64) { ticks = append(ticks, plot.Tick{Value: a.At(v), Label: fmt.Sprintf("%.6g", v)}) }
	if a.hasZero {
		add(0)
	}
	low, high := max(math.Pow(10, a.low-1e-9), 1e-307), min(math.Pow(10, a.high+1e-9), 1e307)
	switch decades := a.high - a.low; {
	case decades == 0 || low >= high:
	case decades < 1:
		for _, tick := range roundTicks(low, high) {
			add(tick.Value)
		}
	case decades < 3:
		for _, v := range roundNumbers(low, high) {
			add(v)
		}
	default:
		for power := math.Ceil(math.Log10(low)); math.Pow(10, power) <= high; power += math.Ceil(decades / most) {
			add(math.Pow(10, power))
		}
	}
	return ticks
}

// roundTicks labels any range in round steps.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	const most = 8
	step := roundNumbers((high-low)/most, high-low)[0]
	for k := int(math.Ceil(low / step)); float64(k)*step <= high; k++ {
		ticks = append(ticks, plainTick(float64(k)*step))
	}
	return ticks
}

// WritePanels saves some plots, one above another, with a legend on their right.
func WritePanels(path string, panels []*plot.Plot, legend plot.Legend) error {
	const width, legendWidth, gap = 26 * vg.Centimeter, 5.5 * vg.Centimeter, 0.4 * vg.Centimeter
	rows := slices.Collect(slices.Chunk(panels, 1))
	return Write(path, width, vg.Length(4+9*len(panels))*vg.Centimeter, func(whole draw.Canvas) {
		left := draw.Crop(whole, 0, -legendWidth-gap, 0, 0)
		canvases := plot.Align(rows, draw.Tiles{Rows: len(rows), Cols: 1, PadY: gap}, left)
		for k, p := range panels {
			p.Draw(canvases[k][0])
		}
		whole.Min.X, whole.Max.Y = left.Max.X+gap, panels[0].DataCanvas(canvases[0][0]).Max.Y
		legend.Draw(whole)
	})
}
