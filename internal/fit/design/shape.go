package design

import (
	"context"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/kernel/gram"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Shape is what the costs of a design's passes depend on. The threads and the pool are no part
// of it, so that they change no choice.
type Shape struct {
	Rows, Cols float64
	Sparse     bool
	// Elements are those that are stored, and Pairs sums the square of each row's number.
	Elements, Pairs float64
	// Coding is nil unless the features are coded.
	Coding view.Coding
	// Single says that the elements are float32.
	Single bool
	// Streamed says that each pass is taken to read storage. Shards are, as their workers may keep
	// nothing. Evicted says that it is so wherever the workers run.
	Streamed, Evicted bool
}

// measure finds the shape from the rows in memory, from the parts, or else from the first rows.
func (d *Design) measure(ctx context.Context, parts []linalg.Part) (err error) {
	const sample = 1000
	rows, cols := float64(d.Rows), float64(d.Cols)
	s := &d.Shape
	*s = Shape{Rows: rows, Cols: cols, Elements: rows * cols, Pairs: rows * cols * cols}
	if block, ok := d.Source.(linalg.RowBlock); ok {
		_, s.Single = block.Features.(view.RawMatrixer32)
		if sparse, ok := block.Features.(view.RawSparse); ok {
			s.Sparse, s.Elements, s.Pairs = true, 0, 0
			starts, _, _ := sparse.RawCSR()
			for i, end := range starts[1:] {
				count := float64(end - starts[i])
				s.Elements, s.Pairs = s.Elements+count, s.Pairs+count*count
			}
		}
		_, coding := view.Of(block.Features).PlainCodes()
		s.code(coding)
		return nil
	}
	nonzeros := 0.0
	var coding view.Coding
	if len(parts) > 0 {
		coding = view.CodingOf(d.Cols, parts[0].Levels)
	}
	for _, part := range parts {
		nonzeros += float64(part.Nonzeros)
	}
	if sampled := min(d.Rows, sample); len(parts) == 0 {
		err = rowset.Scan(ctx, d.Source, 0, sampled, func(b linalg.RowBlock, _ int) error {
			a := view.Of(b.Features)
			_, coding = a.PlainCodes()
			if a.IsPlainCSR() {
				nonzeros += float64(max(1, a.Entries())) * rows / float64(sampled)
			}
			return nil
		})
	}
	if nonzeros > 0 {
		s.Sparse, s.Elements, s.Pairs = true, nonzeros, nonzeros*nonzeros/rows
	}
	s.code(coding)
	cached := len(parts) > 0 && !slices.ContainsFunc(parts, func(p linalg.Part) bool { return !p.Cached })
	s.Single = len(parts) > 0 && !slices.ContainsFunc(parts, func(p linalg.Part) bool { return !p.Float32 })
	s.Evicted = !cached || !memory.Holds(2*s.words())
	s.Streamed = d.Shard || s.Evicted
	return err
}

// code takes in a coding, which may be nil.
func (s *Shape) code(coding view.Coding) {
	s.Coding = coding
	if entries := float64(len(coding)); coding.IsSparse() {
		s.Sparse, s.Elements, s.Pairs = true, s.Rows*entries, s.Rows*entries*entries
	}
}

// Costs are nanoseconds on one core. Only their ratios matter, and only roughly.
const (
	perElement, perNonzero, perRow = 0.7, 2.5, 5.0 // in a pass
	perProduct, perSparsePair      = 1.0 / 45, 1.5 // for an operation in a Gram matrix
	perReflection                  = 1.0 / 28      // for an operation in QR
	perStored                      = 16            // to read an element from storage, at 500 MB/s
)

// Pass returns the cost of one over the rows.
func (s Shape) Pass() float64 {
	if s.Sparse {
		return perNonzero*s.Elements + perRow*s.Rows + 2*perNonzero*s.Cols + s.Read()
	}
	return perElement*s.Elements + perRow*s.Rows + s.Read()
}

// Read returns the part of a pass's cost that goes to storage.
func (s Shape) Read() float64 {
	if !s.Streamed {
		return 0
	}
	return perStored * s.words()
}

// words returns how many float64 take the room of the elements.
func (s Shape) words() float64 {
	if s.Single {
		return s.Elements / 2
	}
	return s.Elements
}

// Cached returns the shape for workers that keep their shards, if they can.
func (s Shape) Cached() Shape {
	s.Streamed = s.Evicted
	return s
}

// Sweep is Pass for dense rows so wide that only their bytes count, and workers that keep them.
func (s Shape) Sweep() float64 { return perElement*s.words() + s.Cached().Read() }

// Section returns the cost of growing a small sketch to m rows, and of its m × m factor.
func (s Shape) Section(m float64, reduced bool) float64 {
	const perPacked = 6 // to send, round and pack an element of the sketch
	products := perProduct * m * m * s.Cols
	if reduced {
		products *= gram.ShortCost()
	}
	return s.Sweep() + perPacked*m*s.Cols + products + CholeskyCost(m)
}

// SketchSolve returns the cost of a solve with such a sketch.
func (s Shape) SketchSolve(m float64, reduced bool) float64 {
	if reduced && gram.ShortCost() < 1 {
		return perElement * m * (s.Cols/2 + m)
	}
	return perElement * m * (s.Cols + m)
}

// Messages returns the cost of sending that many workers' Gram matrices, and adding them up.
func (s Shape) Messages(workers int) float64 { return perStored * float64(workers-1) * s.Cols * s.Cols }

// Round returns the cost of a pass, and a solve with a triangular factor.
func (s Shape) Round() float64 { return s.Pass() + 2*perElement*s.Cols*s.Cols }

// Gram returns the cost of a Gram matrix and its factor.
func (s Shape) Gram(reduced bool) float64 {
	products := perProduct*s.Pairs + s.Pass()
	if s.Sparse {
		products = perSparsePair*s.Pairs + s.Pass()
	} else if reduced {
		share, _ := gram.Reduction(int(s.Cols))
		products *= share
	}
	return products + CholeskyCost(s.Cols)
}

// Eliminable reports whether the largest factor has enough levels to be worth eliminating, and the rest fits
// in the memory of that many workers.
func (s Shape) Eliminable(workers int) bool {
	const leastLevels = 32
	levels := float64(s.Coding.Largest().Width)
	return levels >= leastLevels && memory.Holds(3*float64(workers)*s.Cols*(s.Cols-levels+1))
}

// Elimination returns the cost of a Gram matrix and its factor, without the largest factor's columns.
func (s Shape) Elimination() float64 {
	numbers, factors := s.Coding.Split()
	p, f, levels := float64(len(numbers)), float64(len(factors)), float64(s.Coding.Largest().Width)
	rest := s.Cols - levels + 1
	entries := min(rest, p+f*s.Rows/levels)
	schur := levels * min(perSparsePair*entries*entries, perProduct*rest*rest)
	return s.Pass() + s.Rows*(perProduct*p*p+perNonzero*f*(p+f)) + perNonzero*s.Cols*rest + schur + CholeskyCost(rest)
}

// JointPass is Pass for that many margins.
func (s Shape) JointPass(margins int) float64 {
	const perLoss, perCoefficient, together = 6, 12, 6
	k := float64(margins)
	return s.Pass()*max(1, k/together) + perLoss*k*s.Rows + perCoefficient*k*s.Cols
}

// Normal returns the cost of a pass that multiplies that many vectors by AᵀA, for workers that keep their rows.
func (s Shape) Normal(vectors int) float64 {
	const together = 8
	return (s.Pass()-s.Read())*max(1, float64(vectors)/together) + s.Cached().Read()
}

// JointGram is Gram for that many margins, which have so many coefficients in all.
func (s Shape) JointGram(margins int, order float64) float64 {
	products := s.Rows * order * (perProduct*order + 2*perElement)
	if share := order / s.Cols; s.Sparse {
		products = perSparsePair*s.Pairs*share*share + 2*perNonzero*s.Elements*float64(margins)
	}
	return products + 2*s.JointPass(margins) + CholeskyCost(order)
}

// RowGram is Gram for the rows. It makes no use of sparsity.
func (s Shape) RowGram() float64 { return perProduct*s.Rows*s.Rows*s.Cols + CholeskyCost(s.Rows) }

// CholeskyCost returns the cost of a factor of some order.
func CholeskyCost(order float64) float64 {
	return order * order * (perReflection*order/3 + 10*perElement)
}

// QR returns the cost of factoring so many rows. It is the same if they are sparse, as the factor fills in.
func (s Shape) QR(rows float64) float64 {
	return rows * s.Cols * (2*perReflection*s.Cols + 4*perElement)
}

// Reducible reports whether the further passes of reduced precision are cheap, and there are enough
// rows for its errors to average out. With thousands of columns, trying costs a fraction of what it saves.
func (s Shape) Reducible() bool {
	const manyCols, leastAspect = 2000, 4
	return !s.Sparse && (s.Cols >= manyCols && s.Rows >= 2*s.Cols || !s.Streamed && s.Rows >= leastAspect*s.Cols)
}

// Reduces reports whether a Gram matrix of reduced precision saves more than two passes.
func (s Shape) Reduces() bool { return s.Reducible() && s.Gram(true)+2*s.Round() < s.Gram(false) }

// GramPasses returns the cost of a Gram matrix, in passes that also evaluate a loss.
func (s Shape) GramPasses(reduced bool) float64 {
	const perLoss, perWeighting = 4, 12
	return 1 + (s.Gram(reduced)+perWeighting*s.Rows)/(s.Round()+perLoss*s.Rows)
}

// Precise reports whether gradients in twice the precision would add little to the time of a
// least-squares solve. A caller who has asked for QR is taken to be in less of a hurry.
func (s Shape) Precise(askedForQR bool) bool {
	const perPreciseElement, unnoticed, share = 10, 80e3, 4
	cost := perPreciseElement * s.Elements
	return cost <= unnoticed || askedForQR && cost <= max(100*unnoticed, s.QR(s.Rows)/share)
}

// Tiny reports whether the fixed cost of a solve matters.
func (s Shape) Tiny() bool { return s.Rows > s.Cols && s.Cols*s.Cols <= s.Elements && s.Precise(false) }
