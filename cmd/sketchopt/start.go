package main

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
)

// readStart returns the start for an input's features, if there is one.
func (f *inputFlags) readStart(in *input, intercept bool) (*sketchopt.Result, error) {
	if !f.cmd.Flags().Changed("start") {
		return nil, nil
	}
	features := len(in.features)
	rows, what := features, "a start with no intercept"
	if intercept {
		rows, what = features+1, "a start, with the intercept last,"
	}
	if f.opts.Classes {
		return f.readClassStarts(in, rows, what)
	}
	values, err := f.readColumn(f.start, rows, what, in)
	if err != nil {
		return nil, err
	}
	values = append(values, 0)
	return &sketchopt.Result{X: values[:features], Intercept: values[features]}, nil
}

// readClassStarts leaves the library to count the classes, as only it knows which have weight.
func (f *inputFlags) readClassStarts(in *input, want int, what string) (*sketchopt.Result, error) {
	table, err := f.readNumbers(f.start, what, in)
	if err != nil {
		return nil, err
	}
	rows, cols := table.Dims()
	if rows != want || cols < 2 {
		return nil, fault.Input("%s: is %d × %d, but %s must have %s, and a column for each class", f.start, rows, cols, what, fault.Count(want, "row"))
	}
	start, features := new(sketchopt.Result), len(in.features)
	for _, j := range inOrderOf(in.Schema.Labels, table.Schema.Columns) {
		values := append(mat.Col(nil, j, table.Features), 0)
		start.Classes = append(start.Classes, sketchopt.ClassFit{X: values[:features], Intercept: values[features]})
	}
	return start, nil
}

// inOrderOf returns the places of some columns: in the order of the labels if each is named for one.
func inOrderOf(labels, columns []string) (places []int) {
	for _, label := range labels {
		if j := slices.Index(columns, label); j >= 0 {
			places = append(places, j)
		}
	}
	if len(places) == len(columns) {
		return places
	}
	return parallel.Indices(len(columns))
}
