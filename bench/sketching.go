package main

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func sketchingCommand() *cobra.Command {
	var s session
	cmd := s.matchCommand("sketching", "Hold fits of thousands of columns, and of many workers, to their targets", sketchingCases)
	cmd.Flags().StringVar(&s.python, "python", "python3", "a Python that has SciPy and scikit-learn")
	cmd.Flags().StringVar(&s.fashion, "fashion", "/usr/share/datasets/fashion-mnist", "the folder of Fashion-MNIST's .gz files")
	cmd.Flags().StringVar(&s.release, "release", "", "the first release's sketchopt command")
	return cmd
}

// exactEnough is the forward error that these fits are held to.
const exactEnough = 1e-10

func sketchingCases() []solverCase {
	return []solverCase{
		{"ridge features", playFeatures},
		{"logistic features", playLogisticFeatures},
		{"ridge Fashion-MNIST", playFashion},
		{"ridge flat", playFlat},
		{"ridge features, 8 shards", func(m *match) error { return playShards(m, m.featureProblem()) }},
		{"ridge features, 8 sorted shards", func(m *match) error { return playShards(m, m.featureProblem().sorted()) }},
		{"ihs, 8 workers", playIHS},
	}
}

// poseExactly measures the answers to a least-squares problem against a refined one.
func (m *match) poseExactly(p problem) error {
	forward, err := refinedError(p)
	m.pose(p, exactEnough, forward)
	return err
}

func playFeatures(m *match) error {
	const normal = "normal equations"
	if err := m.poseExactly(m.featureProblem()); err != nil {
		return err
	}
	if err := m.race(inBothLayouts(normal, "normal_equations", 0)...); err != nil {
		return err
	}
	m.holdSpeed(normal, normal, 5)
	m.holdMemory(8)
	m.holdCancellation()
	return nil
}

func playLogisticFeatures(m *match) error {
	p := m.featureProblem().labelled()
	measures, err := certifiedLogistic(m.ctx, p)
	if err != nil {
		return err
	}
	m.pose(p, exactEnough, measures...)
	// newton-cholesky forms a Gram matrix for each step, and is far behind these.
	if err := m.race(rival{"lbfgs", "lbfgs", "C", 1e-8}, rival{"newton-cg", "newton-cg", "C", 1e-7}, rival{"liblinear", "liblinear", "C", 1e-6}); err != nil {
		return err
	}
	m.hold(target{Name: "error, forward", Value: m.result.Entries[0].Errors["forward"], Bound: exactEnough})
	m.holdSpeed("", "scikit-learn", 5)
	m.holdMemory(8)
	m.holdCancellation()
	return nil
}

// certifiedLogistic measures the objective and the coefficients against a tight solve of ours. Its
// gradient, found here, shows by strong convexity that it is within a tenth of the tolerance.
func certifiedLogistic(ctx context.Context, p problem) ([]measure, error) {
	res, err := p.fit(ctx, p.a, p.b, sketchopt.Options{Lambda: p.lambda, Tol: 1e-14})
	if err != nil {
		return nil, err
	}
	if mattest.Exceeds(floats.Norm(logisticGradient(p, res.X), 2)/p.lambda/floats.Norm(res.X, 2), exactEnough/10) {
		return nil, errors.New("the reference solution did not converge")
	}
	return []measure{excessOver(p, res.X), forwardError(res.X)}, nil
}

func playFashion(m *match) error {
	const sklearn = "scikit-learn's float32 Ridge"
	p, err := m.fashionProblem()
	if errors.Is(err, fs.ErrNotExist) {
		m.logf("%s is left out: %v", m.result.Name, err)
		return nil
	}
	if err == nil {
		err = m.poseExactly(p)
	}
	if err == nil {
		err = m.race(rival{sklearn, "ridge", "C", 0})
	}
	if err != nil {
		return err
	}
	m.holdSpeed(sklearn, sklearn, 2)
	m.extraMemory(4 * m.result.Rows * m.result.Cols)
	return nil
}

func playFlat(m *match) error {
	p := ridgeProblem(mattest.Random(matrixSeed, m.shrunk(featureRows), m.shrunk(4000)))
	if _, err := m.raceRelease(p, sketchopt.Options{}, false); err != nil {
		return err
	}
	m.holdSpeed(release, release, 0.87) // at most 1.15 times its time
	return nil
}

func playShards(m *match, p problem) error {
	const shards = 8
	bytes, err := m.raceRelease(p, sketchopt.Options{Workers: shards, Shard: true}, true, "--shard", "--on", onProcesses)
	if err != nil {
		return err
	}
	m.holdSpeed(release, release, 4)
	grams := shards * 8 * float64(m.result.Cols) * float64(m.result.Cols)
	m.hold(target{Name: "bytes sent, over the release's Gram matrices", Unit: "×", Value: float64(bytes) / grams, Bound: 0.1})
	return nil
}

func playIHS(m *match) error {
	p := leastSquaresProblem((&trial{session: m.session}).tall())
	if _, err := m.raceRelease(p, sketchopt.Options{Workers: 8, Method: sketchopt.IHS{}}, false, "--method", "ihs"); err != nil {
		return err
	}
	m.holdSpeed(release, release, 2.5)
	return nil
}

// sorted returns the problem with its rows in the order of their targets.
func (p problem) sorted() problem {
	rows, cols := p.a.Dims()
	order := parallel.Indices(rows)
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(p.b[i], p.b[j]) })
	a, b := mat.NewDense(rows, cols, nil), make([]float64, rows)
	for k, i := range order {
		mat.Row(a.RawRowView(k), i, p.a)
		b[k] = p.b[i]
	}
	p.a, p.b = a, b
	return p
}
