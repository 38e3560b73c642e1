package objective

import (
	"cmp"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Census describes the rows that have weight.
type Census struct {
	// Classes are those of the first few targets, in the order that they come.
	Classes []Class
	// Least and Greatest are the first rows with those targets, and have no Weight.
	Least, Greatest Class
	// Rows counts them, Weight adds them up, and Sum is that of their weighted targets.
	Rows, Weight, LeastWeight, Sum float64
	// Weighted says that there are weights, and Fractional that some are not whole numbers.
	Weighted, Fractional bool
	// GreatestOffset is −Inf if there are no offsets.
	GreatestOffset float64

	// room is for one class more than is wanted, which shows that there are too many.
	room int
}

// A Class is the rows that have one label.
type Class struct {
	Label, Weight float64
	// Place names the FirstRow in a message. It does not travel.
	FirstRow int
	Place    string
}

// MostClasses is the limit for a [Joint].
const MostClasses = 1000

// NewCensus returns the census of no rows, which will tell two classes apart, or many.
func NewCensus(many bool) *Census {
	c := &Census{Least: Class{Label: math.Inf(1)}, Greatest: Class{Label: math.Inf(-1)}, LeastWeight: math.Inf(1), GreatestOffset: math.Inf(-1), room: 3}
	if many {
		c.room = MostClasses + 1
	}
	return c
}

// HasOffsets reports whether any rows do.
func (c *Census) HasOffsets() bool { return c.GreatestOffset > math.Inf(-1) }

// IsComplete reports whether Classes has every target, with all its weight.
func (c *Census) IsComplete() bool { return len(c.Classes) < c.room }

// Sorted returns the Classes by rising labels.
func (c *Census) Sorted() []Class {
	return slices.SortedFunc(slices.Values(c.Classes), func(a, b Class) int { return cmp.Compare(a.Label, b.Label) })
}

// halfAMiss is half of what one row would cost, if its own class were not the likeliest.
func (c *Census) halfAMiss() float64 { return c.LeastWeight * math.Ln2 / 2 }

// Add counts a block, whose first row has that number. Its weights and offsets have passed their checks.
func (c *Census) Add(b linalg.RowBlock, first int) error {
	c.Weighted = c.Weighted || b.Weights != nil
	rows, sum := 0, 0.0
	for i, label := range b.Targets {
		weight := 1.0
		if b.Weights != nil {
			weight = b.Weights[i]
			c.addWeight(weight)
		}
		if !(label >= c.Least.Label && label <= c.Greatest.Label) {
			if !check.Finite(label) {
				return fault.Input("the target of row %d (counting from 0) is %v", first+i, label)
			}
			if weight > 0 {
				c.widen(Class{Label: label, FirstRow: first + i})
			}
		}
		if weight == 0 {
			continue
		}
		rows, sum = rows+1, sum+weight*label
		if b.Offsets != nil && b.Offsets[i] > c.GreatestOffset {
			c.GreatestOffset = b.Offsets[i]
		}
		if !c.IsComplete() {
			continue
		}
		k := 0 // with two classes this takes no branch
		if len(c.Classes) > 1 {
			k = int(indicator(label == c.Classes[1].Label))
		}
		if k < len(c.Classes) && c.Classes[k].Label == label {
			c.Classes[k].Weight += weight
		} else {
			c.count(Class{Label: label, Weight: weight, FirstRow: first + i})
		}
	}
	c.Rows, c.Sum = c.Rows+float64(rows), c.Sum+sum
	if b.Weights == nil {
		c.Weight, c.LeastWeight = c.Weight+float64(rows), min(c.LeastWeight, 1)
	}
	return nil
}

func (c *Census) addWeight(weight float64) {
	c.Weight, c.Fractional = c.Weight+weight, c.Fractional || weight != math.Trunc(weight)
	if weight < c.LeastWeight && weight > 0 {
		c.LeastWeight = weight
	}
}

func (c *Census) widen(row Class) {
	if row.Label < c.Least.Label {
		c.Least = row
	}
	if row.Label > c.Greatest.Label {
		c.Greatest = row
	}
}

func (c *Census) count(more Class) {
	for k := range c.Classes {
		if c.Classes[k].Label == more.Label {
			c.Classes[k].Weight += more.Weight
			return
		}
	}
	if c.IsComplete() {
		c.Classes = append(c.Classes, more)
	}
}

// Merge counts the rows that follow.
func (c *Census) Merge(next *Census) {
	c.Rows, c.Weight, c.LeastWeight, c.Sum = c.Rows+next.Rows, c.Weight+next.Weight, min(c.LeastWeight, next.LeastWeight), c.Sum+next.Sum
	c.Weighted, c.Fractional, c.GreatestOffset = c.Weighted || next.Weighted, c.Fractional || next.Fractional, max(c.GreatestOffset, next.GreatestOffset)
	if next.Rows > 0 {
		c.widen(next.Least)
		c.widen(next.Greatest)
	}
	for _, class := range next.Classes {
		c.count(class)
	}
}

// Name gives each row that it lists a Place.
func (c *Census) Name(place func(row int) string) {
	c.Least.Place, c.Greatest.Place = place(c.Least.FirstRow), place(c.Greatest.FirstRow)
	for k, class := range c.Classes {
		c.Classes[k].Place = place(class.FirstRow)
	}
}

// The numbers of a census are these, and then the extremes' and each class's.
const scalars, perClass = 7, 3

// Numbers returns the census as a vector.
func (c *Census) Numbers() []float64 {
	x := []float64{c.Rows, c.Weight, c.LeastWeight, c.Sum, indicator(c.Weighted), indicator(c.Fractional), c.GreatestOffset}
	for _, class := range append([]Class{c.Least, c.Greatest}, c.Classes...) {
		x = append(x, class.Label, class.Weight, float64(class.FirstRow))
	}
	return x
}

// CensusOf undoes Numbers, or returns nil.
func CensusOf(x []float64) *Census {
	if len(x) < scalars+2*perClass || (len(x)-scalars)%perClass != 0 {
		return nil
	}
	var all []Class
	for class := range slices.Chunk(x[scalars:], perClass) {
		all = append(all, Class{Label: class[0], Weight: class[1], FirstRow: int(class[2])})
	}
	if x[0] > 0 != (len(all) > 2) {
		return nil
	}
	return &Census{
		Rows: x[0], Weight: x[1], LeastWeight: x[2], Sum: x[3], Weighted: x[4] != 0, Fractional: x[5] != 0, GreatestOffset: x[6],
		Least: all[0], Greatest: all[1], Classes: all[2:],
	}
}
