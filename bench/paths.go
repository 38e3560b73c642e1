package main

import (
	"context"
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/bench/internal/peer"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

//go:embed glmnet_peer.R
var glmnetPeer []byte

func pathsCommand() *cobra.Command {
	var s session
	cmd := s.matchCommand("paths", "Hold paths, cross-validation and many targets to their targets, beside glmnet, scikit-learn and LAPACK", pathCases)
	cmd.Flags().StringVar(&s.python, "python", "python3", "a Python that has SciPy and scikit-learn, and perhaps adelie and skglm")
	cmd.Flags().StringVar(&s.rscript, "rscript", "Rscript", "an Rscript that has glmnet")
	return cmd
}

func pathCases() []solverCase {
	cases := []solverCase{
		{"tall lasso path", playTallPath},
		{"tall lasso, 5 folds", playTallFolds},
		{"wide lasso path", func(m *match) error { return playWidePath(m, 0, 3) }},
		{"wide lasso, 5 folds", func(m *match) error { return playWidePath(m, pathFolds, 4) }},
		{"logistic elastic-net path", playLogisticPath},
		{"ridge path, 5 folds", playRidgeFolds},
		{"ridge features, 10 penalties", playFeaturePath},
		{"sparse lasso path", func(m *match) error { return m.raceGlmnet("glmnet", netPath(m.texts(), false, 1, 1e-2), 0, 0) }},
		{"sparse logistic path", func(m *match) error { return m.raceGlmnet("glmnet", netPath(m.texts(), true, 0.5, 1e-2), 0, 0) }},
		{"wide logistic ridge path", playWideLogisticRidge},
	}
	for _, targets := range []int{1, 3, 10, 30, 100, 500} {
		cases = append(cases, solverCase{fmt.Sprint("least squares, targets: ", targets), func(m *match) error { return playTargets(m, targets) }})
	}
	return cases
}

// certified is the violation that our paths are held to, whatever a peer's is.
const certified = 1e-6

func (m *match) posePath(p pathProblem, folds int) {
	m.pose(p.problem, certified, p.violation())
	m.lambdas, m.entrants = p.lambdas, []contender{p.entrant(ours, folds)}
}

// enterGlmnet enters it at its default tolerance, if it is installed.
func (m *match) enterGlmnet(name string, p pathProblem, folds int) error {
	script, family := filepath.Join(m.dir, "glmnet_peer.R"), "gaussian"
	if p.logistic {
		family = "binomial"
	}
	if err := os.WriteFile(script, glmnetPeer, 0o600); err != nil {
		return err
	}
	if err := peer.Save(m.dir, m.a, m.b); err != nil {
		return err
	}
	if process := m.invite(name, m.rscript, script, m.dir, fmt.Sprint(m.result.Cols), family, fmt.Sprint(p.ratio), fmt.Sprint(folds)); process != nil {
		m.entrants = append(m.entrants, contender{name, (&runningRival{process, peer.Request{Lambdas: p.lambdas}}).run})
	}
	return nil
}

// holdLead holds us to a speed over a peer, and to no greater violation than its least.
func (m *match) holdLead(name string, times float64) {
	m.holdSpeed(name, name, times)
	t := target{Name: "violation, over that of " + name, Unit: "×", Bound: 1, Verdict: unmeasured}
	for _, e := range m.result.Entries[1:] {
		if strings.HasPrefix(e.Name, name) && e.Failure == "" {
			t.Value, t.Verdict = max(t.Value, m.result.Entries[0].Errors["violation"]/e.Errors["violation"]), ""
		}
	}
	m.hold(t)
}

// holdTime holds us to at most so many times another entrant's.
func (m *match) holdTime(name string, times float64) {
	m.hold(target{Name: "time, over that of " + name, Unit: "×", Value: m.result.Entries[0].Seconds / m.fastest(name), Bound: times})
}

func (s *session) tallPath() pathProblem {
	return netPath(correlated(s.shrunk(200_000), s.shrunk(400)), false, 1, 1e-4)
}

func playTallPath(m *match) error {
	const sklearn, glmnet = "lasso_path", "glmnet"
	p := m.tallPath()
	m.posePath(p, 0)
	if err := m.enterGlmnet(glmnet, p, 0); err != nil {
		return err
	}
	if err := m.race(append(inBothLayouts(sklearn, "lasso", 0), p.rivals()...)...); err != nil {
		return err
	}
	m.holdLead(sklearn, 2)
	m.holdLead(glmnet, 15)
	return nil
}

func playTallFolds(m *match) error {
	const alone = "our path"
	p := m.tallPath()
	m.posePath(p, pathFolds)
	m.entrants = append(m.entrants, p.entrant(alone, 0))
	if err := m.race(); err != nil {
		return err
	}
	m.holdTime(alone, 1.5)
	return nil
}

func playWidePath(m *match, folds int, times float64) error {
	name := "glmnet"
	if folds > 0 {
		name = "cv.glmnet"
	}
	p := netPath(correlated(m.shrunk(1000), m.shrunk(30_000)), false, 1, 1e-2)
	return m.raceGlmnet(name, p, folds, times)
}

func playLogisticPath(m *match) error {
	return m.raceGlmnet("glmnet", netPath(correlated(m.shrunk(100_000), m.shrunk(400)), true, 0.5, 1e-4), 0, 5)
}

func playWideLogisticRidge(m *match) error {
	p := netPath(correlated(m.shrunk(500), m.shrunk(20_000)), true, 1e-3, 1e-2) // glmnet's own grid for ridge
	p.ratio = 0
	return m.raceGlmnet("glmnet", p, 0, 0)
}

func (s *session) texts() problem { return tfidf(s.shrunk(20_000), s.shrunk(50_000)) }

// raceGlmnet holds us to a lead, unless that is zero.
func (m *match) raceGlmnet(name string, p pathProblem, folds int, times float64) error {
	m.posePath(p, folds)
	if err := m.enterGlmnet(name, p, folds); err != nil {
		return err
	}
	var rivals []rival
	if folds == 0 {
		rivals = p.rivals()
	}
	if err := m.race(rivals...); err != nil || times == 0 {
		return err
	}
	m.holdLead(name, times)
	return nil
}

func playRidgeFolds(m *match) error {
	const sklearn = "RidgeCV"
	p := m.tallPath()
	p.ratio = 0
	m.posePath(p, pathFolds)
	m.measures = nil // it gives only its best fit
	if err := m.race(inBothLayouts(sklearn, "ridge_cv", 0)...); err != nil {
		return err
	}
	m.hold(target{Name: "error, violation", Value: p.violation().of(m.last), Bound: certified})
	m.holdSpeed(sklearn, sklearn, 5)
	return nil
}

// playFeaturePath has the penalties rise from the problem's own by three decades.
func playFeaturePath(m *match) error {
	const alone = "our fit at the least λ"
	single := m.featureProblem()
	p := pathProblem{problem: single, lambdas: floats.LogSpan(make([]float64, 10), 1000*single.lambda, single.lambda)}
	m.posePath(p, 0)
	m.measures = nil
	m.entrants = append(m.entrants, ourEntrant(alone, single, nil))
	if err := m.race(); err != nil {
		return err
	}
	m.hold(target{Name: "error, violation", Value: p.violation().of(m.last), Bound: certified})
	m.holdTime(alone, 2)
	return nil
}

func playTargets(m *match, targets int) error {
	const lapack = "dgels"
	p := correlated(m.shrunk(50_000), m.shrunk(500))
	rows, cols := p.a.Dims()
	b, signal := mattest.Random(noiseSeed, rows, targets), mat.NewDense(rows, targets, nil)
	linalg.Products{}.Mul(signal, p.a, mattest.Random(coefficientSeed, cols, targets))
	b.Add(b, signal)
	p.b, p.fit = mat.Col(nil, targets-1, b), sketchopt.LeastSquares
	last, err := refinedError(p)
	if err != nil {
		return err
	}
	p.b = b.RawMatrix().Data
	m.pose(p, exactEnough, measure{"forward, of the last", func(x []float64) float64 { return last.of(x[len(x)-cols:]) }})
	m.entrants = []contender{{ours, func(ctx context.Context) (o outcome, err error) {
		var results []*sketchopt.Result
		o.seconds, err = repeating(func() (err error) {
			results, err = sketchopt.LeastSquaresMany(ctx, p.a, b, sketchopt.Options{})
			return err
		})
		for _, res := range results {
			o.x, o.how = res.X, outcomeOf(res, 0).how
		}
		return o, err
	}}}
	if err := m.race(rival{lapack, "dgels", "F", 0}); err != nil {
		return err
	}
	times := 1.0
	if targets == 100 {
		times = 2
	}
	m.holdSpeed(lapack, lapack, times)
	return nil
}
