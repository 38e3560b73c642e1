package picture

import (
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
)

// NewSemilog returns a plot with a grid, whose y axis is logarithmic.
func NewSemilog(xLabel string) *plot.Plot {
	p := plot.New()
	p.Title.Padding, p.X.Label.Text = 6, xLabel
	p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	p.X.Tick.Marker = plot.TickerFunc(linearTicks)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 0xe0}, color.Gray{Y: 0xe0}
	p.Add(grid)
	return p
}

// NewLogLog is NewSemilog with a logarithmic x axis too.
func NewLogLog(xLabel string) *plot.Plot {
	p := NewSemilog(xLabel)
	p.X.Scale, p.X.Tick.Marker = p.Y.Scale, p.Y.Tick.Marker
	return p
}

// roundNumbers returns those of 1, 2 and 5 times a power of ten that are in a range.
func roundNumbers(low, high float64) (numbers []float64) {
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		for _, digit := range []float64{1, 2, 5} {
			if v := digit * math.Pow10(power); low <= v && v <= high {
				numbers = append(numbers, v)
			}
		}
	}
	return numbers
}

func plainTick(v float64) plot.Tick { return plot.Tick{Value: v, Label: fmt.Sprintf("%.6g", v)} }

// logTicks labels the round numbers of a short axis, and every other power of a long one.
func logTicks(low, high float64) (ticks []plot.Tick) {
	if high/low < 1e4 {
		for _, v := range roundNumbers(low, high) {
			ticks = append(ticks, plainTick(v))
		}
		return ticks
	}
	for power := int(math.Round(math.Log10(low))); math.Pow10(power) <= high; power++ {
		tick := plot.Tick{Value: math.Pow10(power)}
		if power%2 == 0 {
			tick.Label = fmt.Sprint("1e", power)
		}
		ticks = append(ticks, tick)
	}
	return ticks
}

// linearTicks labels an axis from zero in round steps. The default's are such as 0.9.
func linearTicks(_, high float64) (ticks []plot.Tick) {
	const most = 8
	step := roundNumbers(high/most, high)[0]
	for i := range int(high/step) + 1 {
		ticks = append(ticks, plainTick(float64(i)*step))
	}
	return ticks
}
