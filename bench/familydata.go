package main

import (
	"errors"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/linalg"
)

// dataFile returns the path of a file in the folder that --data names.
func (s *session) dataFile(name string) (string, error) {
	if s.data == "" {
		return "", errors.New("name the folder of its data in --data")
	}
	path := filepath.Join(s.data, name)
	_, err := os.Stat(path)
	return path, err
}

// images are all of Fashion-MNIST's for training, with their classes.
func (s *session) images() (glm, error) {
	z, classes, err := s.readFashion(max(100, 60_000/s.shrink))
	p := glm{kind: sketchopt.MultinomialModel, RowBlock: linalg.RowBlock{Features: z}, lambda: 1, intercept: true}
	for _, class := range classes {
		p.Targets = append(p.Targets, float64(class))
	}
	return p, err
}

// claims are the Belgian motor policies of CASdatasets, with the postcode as a factor.
func (s *session) claims() (glm, error) {
	path, err := s.dataFile("claims.csv")
	if err != nil {
		return glm{}, err
	}
	table, err := dataset.Read(s.ctx, path, dataset.Options{
		Target: "nclaims", Exposure: "expo", Categorical: []string{"postcode"},
		Columns: []string{"coverage", "ageph", "sex", "bm", "power", "agec", "fuel", "use", "fleet"},
	})
	if err != nil {
		return glm{}, err
	}
	return glm{kind: sketchopt.PoissonModel, RowBlock: table.RowBlock, lambda: 1, intercept: true}, nil
}

// realTexts are TweetEval's, of 20 classes. A model of one margin tells the commonest class from the rest. They
// have no intercept, as LIBLINEAR would penalise one.
func (s *session) realTexts(kind sketchopt.ModelKind, lambda float64) (p glm, err error) {
	var lines [2][]string
	for k, name := range []string{"train_text.txt", "train_labels.txt"} {
		path, err := s.dataFile(name)
		if err != nil {
			return p, err
		}
		text, err := os.ReadFile(path)
		if err != nil {
			return p, err
		}
		lines[k] = slices.Collect(strings.Lines(string(text)))
		lines[k] = lines[k][:len(lines[k])/s.shrink]
	}
	p = glm{kind: kind, lambda: lambda}
	for _, line := range lines[1] {
		class, err := strconv.ParseFloat(strings.TrimSpace(line), 64)
		if err != nil {
			return p, err
		}
		if kind != sketchopt.MultinomialModel {
			class = max(0, 1-class)
		}
		p.Targets = append(p.Targets, class)
	}
	p.Features, err = termWeights(lines[0])
	return p, err
}

// termWeights returns the TF-IDF of every word, as scikit-learn defines it.
func termWeights(texts []string) (*linalg.CSR, error) {
	word := regexp.MustCompile(`[\pL\pN_]{2,}`)
	counts, holders := make([]map[string]float64, len(texts)), map[string]float64{}
	for i, text := range texts {
		counts[i] = map[string]float64{}
		for _, w := range word.FindAllString(strings.ToLower(text), -1) {
			counts[i][w]++
		}
		for term := range counts[i] {
			holders[term]++
		}
	}
	terms := slices.Sorted(maps.Keys(holders))
	starts, columns, values := []int{0}, []int(nil), []float64(nil)
	for _, own := range counts {
		for _, term := range slices.Sorted(maps.Keys(own)) {
			j, _ := slices.BinarySearch(terms, term)
			columns, values = append(columns, j), append(values, own[term]*(1+math.Log(float64(1+len(texts))/(1+holders[term]))))
		}
		row := values[starts[len(starts)-1]:]
		floats.Scale(1/floats.Norm(row, 2), row)
		starts = append(starts, len(values))
	}
	return linalg.NewCSR(len(texts), len(terms), starts, columns, values)
}
