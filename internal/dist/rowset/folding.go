package rowset

import (
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Folding puts each row that has weight in one fold of a cross-validation, wherever the row is.
//
// Random folds are dealt like cards. Each run of Count rows of a class gives one to every fold, and
// starts at a random one. So the folds' sizes, and their shares of a class, differ by one row at most.
type Folding struct {
	// Count is zero if there are no folds.
	Count int
	// Given says that the rows have labels, and Keys lists them in rising order.
	Given bool
	// For random folds, Keys has the classes' targets in rising order, or is empty for one class.
	Keys []float64
	// Sizes has the rows of each class. Before, unless it is empty, has those before the first that is read.
	Sizes, Before []int
	Seed          uint64
}

// IsValid reports whether a folding that came in a message can be dealt.
func (f *Folding) IsValid() bool {
	classes := max(1, len(f.Keys))
	if f.Count == 0 || f.Given {
		return len(f.Keys) == f.Count || f.Count == 0
	}
	return len(f.Sizes) == classes && (len(f.Before) == 0 || len(f.Before) == classes)
}

// A Dealer deals the rows of consecutive blocks.
type Dealer struct {
	Folding
	hands []hand
}

// A hand has dealt so many rows of a class. The next goes to that fold, and its run has some left.
type hand struct{ dealt, fold, left int }

// NewDealer returns one for the rows from the first that is read.
func (f Folding) NewDealer() *Dealer {
	d := &Dealer{Folding: f, hands: make([]hand, len(f.Sizes))}
	for class, before := range f.Before[:min(len(f.Before), len(f.Sizes))] {
		d.hands[class].dealt = before
	}
	return d
}

var errUncounted = fault.Input("the rows' classes or folds are not those that were counted: the source must give the same rows in every pass")

// Deal sets each row's fold, from 1, or 0 if it has no weight.
func (d *Dealer) Deal(folds []int, b linalg.RowBlock) error {
	keys := b.Targets
	if d.Given {
		keys = b.Folds
	}
	if len(keys) != len(folds) {
		return errUncounted
	}
	for i, key := range keys {
		k, found := 0, true
		if len(d.Keys) > 0 {
			k, found = slices.BinarySearch(d.Keys, key)
		}
		switch {
		case b.Weights != nil && b.Weights[i] == 0:
			folds[i] = 0
		case !found:
			return errUncounted
		case d.Given:
			folds[i] = k + 1
		default:
			folds[i] = d.next(k) + 1
		}
	}
	return nil
}

func (d *Dealer) next(class int) (fold int) {
	h := &d.hands[class]
	if h.left == 0 {
		within := h.dealt % d.Count
		h.fold, h.left = (d.start(class, h.dealt/d.Count)+within)%d.Count, d.Count-within
	}
	fold, h.fold, h.left, h.dealt = h.fold, h.fold+1, h.left-1, h.dealt+1
	if h.fold == d.Count {
		h.fold = 0
	}
	return fold
}

// start returns the first fold of a run. A class's last and short one goes on from the last class's.
func (d *Dealer) start(class, run int) (fold int) {
	if run < d.Sizes[class]/d.Count {
		return int(rng.New(d.Seed, rng.Dealing, class).Uint64(run) % uint64(d.Count))
	}
	for _, size := range d.Sizes[:class] {
		fold = (fold + size%d.Count) % d.Count
	}
	return fold
}
