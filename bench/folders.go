package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
)

const foldersMethod = `The same rows are read and fitted by ridge, as a folder of small files and as one file. Opening is
a plain read of each small file in turn. All are in the page cache.`

// A smallFiles is a kind of folder.
type smallFiles struct {
	name, extension, header string
	categorical             []string
	files, rows             int
	row                     func(rnd *rand.Rand) string
}

var folderKinds = []smallFiles{
	{"numbers", ".csv", "a,b,c,d,y\n", nil, 5000, 20, func(rnd *rand.Rand) string {
		return fmt.Sprintf("%f,%f,%f,%f,%f\n", rnd.NormFloat64(), rnd.NormFloat64(), rnd.NormFloat64(), rnd.NormFloat64(), rnd.NormFloat64())
	}},
	{"20,000 levels", ".csv", "a,k,y\n", []string{"k"}, 2000, 50, func(rnd *rand.Rand) string {
		return fmt.Sprintf("%f,k%d,%f\n", rnd.NormFloat64(), rnd.IntN(20_000), rnd.NormFloat64())
	}},
	{"LIBSVM of 50,000 columns", ".svm", "", nil, 2000, 50, func(rnd *rand.Rand) string {
		const entries, step = 8, 6250
		line := fmt.Sprintf("%f", rnd.NormFloat64())
		for k := range entries {
			line += fmt.Sprintf(" %d:%f", 1+k*step+rnd.IntN(step), rnd.NormFloat64())
		}
		return line + "\n"
	}},
}

func runFolders(t *trial) error {
	for _, kind := range folderKinds {
		kind.files = max(2, kind.files/t.shrink)
		folder := filepath.Join(t.dir, "folder")
		if err := errors.Join(t.raceFolder(kind, folder), os.RemoveAll(folder)); err != nil {
			return err
		}
	}
	return nil
}

// write returns the names of the small files, and then that of one with all their rows.
func (k smallFiles) write(folder string) (parts []string, whole string, err error) {
	if err := os.MkdirAll(filepath.Join(folder, "parts"), 0o700); err != nil {
		return nil, "", err
	}
	rnd, all := rand.New(rand.NewPCG(matrixSeed, 0)), []string{k.header}
	for file := range k.files {
		before := len(all)
		for range k.rows {
			all = append(all, k.row(rnd))
		}
		parts = append(parts, filepath.Join(folder, "parts", fmt.Sprintf("%05d%s", file, k.extension)))
		if err := os.WriteFile(parts[file], []byte(k.header+strings.Join(all[before:], "")), 0o600); err != nil {
			return nil, "", err
		}
	}
	whole = filepath.Join(folder, "whole"+k.extension)
	return parts, whole, os.WriteFile(whole, []byte(strings.Join(all, "")), 0o600)
}

func (t *trial) raceFolder(kind smallFiles, folder string) error {
	const asFolder, asFile, opening = "folder", "one file", "opening"
	parts, whole, err := kind.write(folder)
	if err != nil {
		return err
	}
	want, err := kind.fit(whole)(t.ctx)
	if err != nil {
		return err
	}
	open := func(context.Context) (outcome, error) {
		return timed(func() (err error) {
			for _, part := range parts {
				_, failure := os.ReadFile(part)
				err = errors.Join(err, failure)
			}
			return err
		})
	}
	name := fmt.Sprintf("%d files of %d rows, %s", kind.files, kind.rows, kind.name)
	result, err := t.race(name, kind.files*kind.rows, len(want.x), want.x,
		contender{asFolder, kind.fit(filepath.Dir(parts[0]))}, contender{asFile, kind.fit(whole)}, contender{opening, open})
	if err != nil {
		return err
	}
	extra := result.seconds(asFolder) - result.seconds(opening)
	result.hold(target{Name: "folder, less opening, over one file", Unit: "×", Value: extra / result.seconds(asFile), Bound: 3})
	return nil
}

func (k smallFiles) fit(path string) func(context.Context) (outcome, error) {
	return func(ctx context.Context) (outcome, error) {
		start := time.Now()
		table, err := dataset.Read(ctx, path, dataset.Options{Categorical: k.categorical})
		if err != nil {
			return outcome{}, err
		}
		res, err := sketchopt.Fit(ctx, table.RowBlock, sketchopt.LeastSquaresProblem{}, sketchopt.Options{Lambda: 1, Intercept: true})
		if err != nil {
			return outcome{}, err
		}
		return outcome{seconds: time.Since(start).Seconds(), x: res.X}, nil
	}
}
