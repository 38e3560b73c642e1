package main

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/objective"
)

// manyClasses gives accuracy and log loss. It works on margins, as probabilities round to 0.
type manyClasses struct{ rows, right, meanLoss float64 }

func (c *manyClasses) add(margins []float64, _, target float64) {
	class, best := int(target), floats.MaxIdx(margins)
	c.rows++
	if best == class {
		c.right++
	}
	others := 0.0
	for k, margin := range margins {
		if k != best {
			others += math.Exp(margin - margins[best])
		}
	}
	loss := math.Log1p(others) + (margins[best] - margins[class])
	c.meanLoss += (loss - c.meanLoss) / c.rows
}

func (c *manyClasses) String() string {
	return fmt.Sprintf("accuracy %.6g, log loss %.6g", c.right/c.rows, c.meanLoss)
}

// twoClasses gives accuracy, log loss and AUC. It works on margins, as probabilities round to 0 or 1.
type twoClasses struct {
	family objective.Family
	// margins are those of each class.
	margins               [2][]float64
	rows, right, meanLoss float64
}

func (c *twoClasses) add(margins []float64, _, target float64) {
	class, margin := int(target), margins[0]
	c.margins[class] = append(c.margins[class], margin)
	c.rows++
	if likelier(c.family.Mean(margin)) == class {
		c.right++
	}
	loss := math.Log1p(math.Exp(-math.Abs(margin))) + max(0, (1-2*target)*margin)
	c.meanLoss += (loss - c.meanLoss) / c.rows
}

func (c *twoClasses) String() string {
	text := fmt.Sprintf("accuracy %.6g, log loss %.6g", c.right/c.rows, c.meanLoss)
	if len(c.margins[0]) == 0 || len(c.margins[1]) == 0 {
		return text + " (no AUC, as there is only one class)"
	}
	return fmt.Sprintf("%s, AUC %.6g", text, auc(c.margins[0], c.margins[1]))
}

// auc returns the share of pairs in which the positive row has the larger margin, with half of the
// ties. It sorts both lists.
func auc(negatives, positives []float64) float64 {
	var sorting sync.WaitGroup
	sorting.Go(func() { slices.Sort(negatives) })
	slices.Sort(positives)
	sorting.Wait()
	below, upTo, wins := 0, 0, 0.0
	for _, margin := range positives {
		for below < len(negatives) && negatives[below] < margin {
			below++
		}
		for upTo < len(negatives) && negatives[upTo] <= margin {
			upTo++
		}
		wins += (float64(below) + float64(upTo)) / 2
	}
	return wins / float64(len(negatives)) / float64(len(positives))
}
