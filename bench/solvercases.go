package main

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// stable is the backward error that a least-squares solve is held to.
const stable = 3e-15

// usualCondition is that of A, unless a case names another.
const usualCondition = 1e3

func solverCases() []solverCase {
	return []solverCase{
		lapackCase(250_000, 500, usualCondition, 7, 1.3), lapackCase(100_000, 2000, usualCondition, 7, 2),
		lapackCase(250_000, 500, 1e10, 3, 0), lapackCase(100_000, 2000, 1e10, 3, 0),
		gonumCase(100, 5, 1), gonumCase(300, 15, 1), gonumCase(1000, 50, 1), gonumCase(20_000, 10, 1),
		gonumCase(5000, 200, 1), gonumCase(30_000, 100, 1), gonumCase(50_000, 500, 20),
		tallCase("lstsq sparse", 1_000_000, 2000, playSparse),
		tallCase("logistic", 250_000, 500, playLogistic),
		tallCase("lasso", 250_000, 500, playLasso),
		tallCase("ridge float32", 2_000_000, 300, playRidge),
	}
}

// tallCase shrinks the rows, and the columns only as far as keeps A tall.
func tallCase(kind string, rows, cols int, play func(m *match, rows, cols int) error) solverCase {
	return solverCase{fmt.Sprintf("%s %dx%d", kind, rows, cols), func(m *match) error {
		rows := max(100, rows/m.shrink)
		return play(m, rows, min(cols, rows/20))
	}}
}

func conditionName(condition float64) string { return fmt.Sprintf("1e%.0f", math.Log10(condition)) }

// lapackCase has no target against the normal equations if overNormal is zero.
func lapackCase(rows, cols int, condition, overQR, overNormal float64) solverCase {
	const qr, normal = "dgels", "normal equations"
	return tallCase("lstsq "+conditionName(condition), rows, cols, func(m *match, rows, cols int) error {
		p := leastSquaresProblem(mixed(rows, cols, condition))
		m.pose(p, stable, leastSquaresErrors(p)...)
		rivals := append([]rival{{qr, "dgels", "F", 0}}, inBothLayouts(normal, "normal_equations", 0)...)
		if err := m.race(rivals...); err != nil {
			return err
		}
		m.holdSpeed(qr, qr, overQR)
		if overNormal > 0 {
			m.holdSpeed(normal, normal, overNormal)
		}
		m.holdMemory(8)
		m.holdCancellation()
		return nil
	})
}

func gonumCase(rows, cols int, times float64) solverCase {
	return tallCase("lstsq small", rows, cols, func(m *match, rows, cols int) error {
		p := leastSquaresProblem(mixed(rows, cols, usualCondition))
		m.pose(p, stable, leastSquaresErrors(p)...)
		m.entrants = append(m.entrants, gonumEntrant(p))
		if err := m.race(); err != nil {
			return err
		}
		m.holdSpeed(gonum, gonum, times)
		m.extraMemory(8 * rows * cols)
		return nil
	})
}

func playSparse(m *match, rows, cols int) error {
	const cholesky = "sparse AᵀA, Cholesky"
	a := paired(rows, cols, 1e6)
	p := leastSquaresProblem(a)
	forward, err := refinedError(p)
	if err != nil {
		return err
	}
	m.pose(p, 1e-8, forward)
	if err := m.race(rival{name: cholesky, solver: "sparse_cholesky"}, rival{name: "LSMR", solver: "lsmr"}); err != nil {
		return err
	}
	m.holdSpeed(cholesky, cholesky, 2)
	starts, columns, values := a.RawCSR()
	m.extraMemory(8 * (len(starts) + len(columns) + len(values)))
	return nil
}

func playLogistic(m *match, rows, cols int) error {
	p := logisticProblem(mixed(rows, cols, usualCondition))
	excess, err := logisticExcess(p)
	if err != nil {
		return err
	}
	m.pose(p, 1e-10, excess)
	// The likely winners come first, so that the rest are soon seen to be hopeless. sag and
	// saga are further behind still. scikit-learn would copy an A that came by columns.
	err = m.race(
		rival{"newton-cholesky", "newton-cholesky", "C", 1e-5},
		rival{"glum", "glum", "F", 1e-4},
		rival{"newton-cg", "newton-cg", "C", 1e-5},
		rival{"lbfgs", "lbfgs", "C", 1e-6},
		rival{"liblinear", "liblinear", "C", 1e-5},
	)
	if err != nil {
		return err
	}
	m.holdSpeed("", "the fastest peer", 6)
	m.holdMemory(8)
	m.holdCancellation()
	return nil
}

func playLasso(m *match, rows, cols int) error {
	const sklearn = "scikit-learn's Lasso"
	p := lassoProblem(mixed(rows, cols, usualCondition))
	m.pose(p, 1e-12, lassoGap(p))
	if err := m.race(inBothLayouts(sklearn, "lasso", 1e-12)...); err != nil {
		return err
	}
	if our := &m.result.Entries[0]; our.Failure == "" {
		our.How += fmt.Sprintf(", %d columns kept", floats.Count(func(v float64) bool { return v != 0 }, our.last().x))
	}
	m.holdSpeed(sklearn, sklearn, 1.5)
	m.holdMemory(8)
	m.holdCancellation()
	return nil
}

func playRidge(m *match, rows, cols int) error {
	p := ridgeProblem(mixed32(rows, cols, usualCondition))
	forward, err := refinedError(p)
	if err != nil {
		return err
	}
	m.pose(p, 1e-10, forward)
	if err := m.race(); err != nil {
		return err
	}
	m.holdMemory(4)
	m.holdReuse()
	return nil
}
