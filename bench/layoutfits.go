package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// playLayouts fits one matrix, whose elements fit float32, in each of its forms.
func playLayouts(m *match) error {
	const single, byColumns, file, fortranFile = "float32", "by columns", ".npy", ".npy, Fortran order"
	narrow := narrowed((&trial{session: m.session}).tall())
	p := leastSquaresProblem(mat.DenseCopyOf(narrow))
	if err := m.poseExactly(p); err != nil {
		return err
	}
	m.entrants = append(m.entrants,
		ourEntrant(single, problem{p.fit, narrow, p.b, 0}, nil),
		ourEntrant(byColumns, problem{p.fit, mat.DenseCopyOf(p.a.T()).T(), p.b, 0}, nil))
	var all mat.Dense
	all.Augment(p.a, mat.NewVecDense(len(p.b), p.b))
	for _, name := range []string{file, fortranFile} {
		entrant, err := m.fileEntrant(name, &all, name == fortranFile)
		if err != nil {
			return err
		}
		m.entrants = append(m.entrants, entrant)
	}
	if err := m.race(); err != nil {
		return err
	}
	times := make([]float64, len(m.entrants))
	for i, e := range m.result.Entries {
		times[i] = e.Seconds
	}
	m.hold(target{Name: "speed of float32, over float64", Unit: "×", Value: times[0] / times[1], Bound: 1.3, AtLeast: true})
	m.hold(target{Name: "time by columns, over by rows", Unit: "×", Value: times[2] / times[0], Bound: 1.25})
	m.hold(target{Name: "the same, of .npy files", Unit: "×", Value: times[4] / times[3], Bound: 1.25})
	return nil
}

// fileEntrant saves a matrix whose last column is the target. Each run opens the file anew.
func (m *match) fileEntrant(name string, a *mat.Dense, fortran bool) (contender, error) {
	rows, cols := a.Dims()
	if fortran {
		a = mat.DenseCopyOf(a.T())
	}
	path := filepath.Join(m.dir, fmt.Sprint(fortran, ".npy"))
	err := writeSynced(path, mattest.NPYHeader(rows, cols, "<f8", fortran), scratch.As[byte](a.RawMatrix().Data))
	return contender{name, func(ctx context.Context) (outcome, error) {
		var res *sketchopt.Result
		o, err := timed(func() error {
			source, err := dataset.Open(ctx, []string{path}, dataset.Options{})
			if err != nil {
				return err
			}
			res, err = sketchopt.Fit(ctx, source, sketchopt.LeastSquaresProblem{}, sketchopt.Options{})
			return errors.Join(err, source.Close())
		})
		return outcomeOf(res, o.seconds), err
	}}, err
}

// writeSynced leaves no page to be written back during a timing.
func writeSynced(path string, header, body []byte) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, first := file.Write(header)
	_, second := file.Write(body)
	return errors.Join(first, second, file.Sync(), file.Close())
}
