package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// predictions write nothing, not even their header, until the files have been found to suit.
type predictions struct {
	w      io.Writer
	model  *sketchopt.Model
	scores scores
	// labels are fields of CSV, and are nil unless a line starts with one. empty is a line with no prediction.
	labels [][]byte
	empty  string
	// lines are yet to be written, and rows have been.
	lines []byte
	rows  int
}

// columnsOf names those that a model gives.
func columnsOf(model *sketchopt.Model) []string {
	switch t := traitsOfModel(model); {
	case t.manyClasses:
		names := []string{"prediction"}
		for _, label := range model.Schema.Labels {
			names = append(names, "probability_"+label)
		}
		return names
	case t.twoClasses:
		return []string{"prediction", "probability"}
	case len(model.Fits) > 0:
		return model.Schema.Targets
	case model.Output == sketchopt.MarginOutput:
		return []string{"margin"}
	}
	return []string{"prediction"}
}

func newPredictions(w io.Writer, model *sketchopt.Model, kept []string, scores scores) *predictions {
	own := columnsOf(model)
	names := slices.Concat(kept, own)
	for k, name := range kept {
		if slices.Contains(model.Schema.Targets, name) {
			names[k] += "_observed"
		}
	}
	p := &predictions{w: w, model: model, scores: scores, lines: appendLine(nil, names, appendText), empty: strings.Repeat(",", len(own)-1) + "\n"}
	if len(own) == 1 {
		p.empty = `""` + "\n" // readers skip a line that is empty
	}
	if t := traitsOfModel(model); t.twoClasses || t.manyClasses {
		for _, label := range model.Schema.Labels {
			p.labels = append(p.labels, append(appendText(nil, label), ','))
		}
	}
	return p
}

// means scores a batch, and returns its predictions.
func (p *predictions) means(b dataset.Batch) (*mat.Dense, error) {
	values, err := p.model.PredictAll(b.Features)
	if err != nil {
		return nil, err
	}
	for i, offset := range b.Offsets {
		floats.AddConst(offset, values.RawRowView(i))
	}
	for _, i := range b.Incomplete {
		clear(values.RawRowView(i)) // its margin means nothing, and its mean could overflow
	}
	p.scores.add(b, values)
	if family := familyOf(p.model.Kind); family != nil {
		err = objective.ToMeans(family, values, nil)
	}
	return values, err
}

func (p *predictions) write(b dataset.Batch) error {
	values, err := p.means(b)
	if err != nil && p.rows > 0 {
		err = fmt.Errorf("%w, among those that follow the first %d", err, p.rows)
	}
	if err != nil {
		return err
	}
	rows, _ := values.Dims()
	for i := range rows {
		for _, texts := range b.Kept {
			p.lines = append(appendText(p.lines, texts[i]), ',')
		}
		if _, incomplete := slices.BinarySearch(b.Incomplete, i); incomplete {
			p.lines = append(p.lines, p.empty...)
			continue
		}
		row := values.RawRowView(i)
		if p.labels != nil {
			p.lines = append(p.lines, p.labels[likeliest(row)]...)
		}
		p.lines = appendLine(p.lines, row, appendNumber)
	}
	p.rows += rows
	return p.flush()
}

// likeliest returns a class, from the probability of each, or of only the second of two. A tie goes to the first.
func likeliest(probabilities []float64) int {
	if len(probabilities) == 1 {
		return likelier(probabilities[0])
	}
	return floats.MaxIdx(probabilities)
}

// likelier returns the class, 0 or 1, for the probability of the second.
func likelier(probability float64) int {
	if probability > 0.5 {
		return 1
	}
	return 0
}

func (p *predictions) flush() error {
	_, err := p.w.Write(p.lines)
	p.lines = p.lines[:0]
	return err
}
