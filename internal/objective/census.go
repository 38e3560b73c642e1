package objective

import (
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Census describes the rows that have weight.
type Census struct {
	// Classes are those of the first few labels, in the order that they come.
	Classes []Class
	// Rows counts them, and Weight adds them up.
	Rows, Weight, LeastWeight float64
	// Weighted says that there are weights, and Fractional that some are not whole numbers.
	Weighted, Fractional bool
	// Signs has, for each column, which classes its nonzeros speak for. It is empty if that was
	// not asked for, or if some rows are not finite.
	Signs []int
}

// A Class is the rows that have one label.
type Class struct {
	Label, Weight float64
	// Place names the FirstRow in a message. It does not travel.
	FirstRow int
	Place    string
}

// maxClasses are enough to show that there are more than two.
const maxClasses = 3

// These are the bits of a sign.
const forFirst, forSecond = 1, 2

// NewCensus returns the census of no rows, with signs for that many columns.
func NewCensus(signs int) *Census {
	return &Census{LeastWeight: math.Inf(1), Signs: make([]int, signs)}
}

// Add counts a block, whose first row has that number.
func (c *Census) Add(b linalg.RowBlock, first int) error {
	c.Weighted = c.Weighted || b.Weights != nil
	nonzeros := rowReader(view.Of(b.Features), len(c.Signs))
	for i, label := range b.Targets {
		weight := 1.0
		if b.Weights != nil {
			weight = b.Weights[i]
		}
		if !check.Finite(label) {
			return fault.Input("the label of row %d (counting from 0) is %v", first+i, label)
		}
		if weight == 0 {
			continue
		}
		c.Rows, c.Weight, c.LeastWeight = c.Rows+1, c.Weight+weight, min(c.LeastWeight, weight)
		c.Fractional = c.Fractional || weight != math.Trunc(weight)
		if class := c.count(Class{Label: label, Weight: weight, FirstRow: first + i}); len(c.Signs) > 0 && weight > 0 {
			columns, values := nonzeros(i)
			c.addSigns(columns, values, class == 0)
		}
	}
	return nil
}

// rowReader returns a function that gives the elements of a row, or at least its nonzeros, in the
// first so many columns. They last until its next call.
func rowReader(a *view.View, cols int) func(i int) (columns []int, values []float64) {
	if a.IsPlainCSR() {
		return func(i int) ([]int, []float64) { return a.Nonzeros(i, 0, cols) }
	}
	columns, row := make([]int, cols), make([]float64, simd.F64.Padded(cols))
	for j := range columns {
		columns[j] = j
	}
	return func(i int) ([]int, []float64) {
		view.Pack(view.Panels{Data: row, Width: len(row)}, a, view.Block{Row: i, Rows: 1, Cols: cols})
		return columns, row[:cols]
	}
}

// count returns the index of the class, or −1 if there are too many.
func (c *Census) count(more Class) int {
	for k := range c.Classes {
		if c.Classes[k].Label == more.Label {
			c.Classes[k].Weight += more.Weight
			return k
		}
	}
	if len(c.Classes) == maxClasses {
		return -1
	}
	c.Classes = append(c.Classes, more)
	return len(c.Classes) - 1
}

func (c *Census) addSigns(columns []int, values []float64, ofFirst bool) {
	for e, v := range values {
		switch {
		case !check.Finite(v): // the solver will say where
			c.Signs = nil
			return
		case v == 0:
		case v > 0 == ofFirst:
			c.Signs[columns[e]] |= forFirst
		default:
			c.Signs[columns[e]] |= forSecond
		}
	}
}

// Merge counts the rows that follow.
func (c *Census) Merge(next *Census) {
	c.Rows, c.Weight, c.LeastWeight = c.Rows+next.Rows, c.Weight+next.Weight, min(c.LeastWeight, next.LeastWeight)
	c.Weighted, c.Fractional = c.Weighted || next.Weighted, c.Fractional || next.Fractional
	swapped := false
	for k, class := range next.Classes {
		if at := c.count(class); k == 0 {
			swapped = at != 0
		}
	}
	c.Signs = c.Signs[:min(len(c.Signs), len(next.Signs))]
	for j, signs := range next.Signs[:len(c.Signs)] {
		if swapped && (signs == forFirst || signs == forSecond) {
			signs ^= forFirst | forSecond
		}
		c.Signs[j] |= signs
	}
}

// OneSided lists the columns whose nonzeros all speak for the same class.
func (c *Census) OneSided() (columns []int) {
	for j, signs := range c.Signs {
		if signs == forFirst || signs == forSecond {
			columns = append(columns, j)
		}
	}
	return columns
}

// The numbers of a census are these, each class's, and then the signs.
const scalars, perClass = 6, 3

// Numbers returns the census as a vector.
func (c *Census) Numbers() []float64 {
	number := map[bool]float64{true: 1}
	x := []float64{c.Rows, c.Weight, c.LeastWeight, number[c.Weighted], number[c.Fractional], float64(len(c.Classes))}
	for _, class := range c.Classes {
		x = append(x, class.Label, class.Weight, float64(class.FirstRow))
	}
	for _, signs := range c.Signs {
		x = append(x, float64(signs))
	}
	return x
}

// CensusOf undoes Numbers, or returns nil.
func CensusOf(x []float64) *Census {
	if len(x) < scalars || !(x[5] >= 0 && x[5]*perClass <= float64(len(x)-scalars)) {
		return nil
	}
	c := &Census{Rows: x[0], Weight: x[1], LeastWeight: x[2], Weighted: x[3] != 0, Fractional: x[4] != 0}
	end := scalars + perClass*int(x[5])
	for class := range slices.Chunk(x[scalars:end], perClass) {
		c.Classes = append(c.Classes, Class{Label: class[0], Weight: class[1], FirstRow: int(class[2])})
	}
	for _, signs := range x[end:] {
		c.Signs = append(c.Signs, int(signs))
	}
	return c
}
