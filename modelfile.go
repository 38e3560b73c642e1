package sketchopt

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/atomicfile"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/linalg"
)

// A reader skips fields that it does not know. So a field that changes predictions needs a new
// version or kind, and a model is written in the oldest version that can hold it.
const modelFormat, modelVersion = "sketchopt-model", 3

// A modelHead is what every version of the file has.
type modelHead struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

// A modelFile has pointers, as package json would take a null or a missing number for zero.
type modelFile struct {
	modelHead
	Kind         ModelKind           `json:"kind"`
	Lambda       float64             `json:"lambda"`
	L1Ratio      *float64            `json:"l1_ratio,omitempty"`
	Standardized bool                `json:"standardized,omitempty"`
	Target       string              `json:"target,omitempty"`
	Labels       []string            `json:"labels,omitempty"`
	Columns      []string            `json:"columns"`
	Levels       map[string][]string `json:"levels,omitempty"`
	Reference    bool                `json:"reference,omitempty"`
	Width        int                 `json:"width,omitempty"`
	Units        map[string]string   `json:"units,omitempty"`
	sinceVersion2
	sinceVersion3
	coefficients
	Fits []fitFile `json:"fits,omitempty"`
}

type coefficients struct {
	Coef      []*float64 `json:"coef,omitempty"`
	Intercept *float64   `json:"intercept,omitempty"`
}

type fitFile struct {
	Target string `json:"target"`
	coefficients
}

func coefficientsOf(fit TargetFit) coefficients {
	c := coefficients{Intercept: &fit.Intercept}
	for j := range fit.X {
		c.Coef = append(c.Coef, &fit.X[j])
	}
	return c
}

// fit names its owner in an error.
func (c coefficients) fit(owner string) (fit TargetFit, err error) {
	if c.Intercept == nil {
		return fit, fault.Input(`%s has no "intercept"`, owner)
	}
	fit.Intercept = *c.Intercept
	for _, coef := range c.Coef {
		if coef == nil {
			return fit, fault.Input(`%s's "coef" has a null`, owner)
		}
		fit.X = append(fit.X, *coef)
	}
	return fit, nil
}

type sinceVersion2 struct {
	Full       string   `json:"full,omitempty"`
	Verbatim   []string `json:"verbatim,omitempty"`
	Missing    []string `json:"missing,omitempty"`
	FirstIndex *int     `json:"first_index,omitempty"`
	Output     Output   `json:"output,omitempty"`
}

type sinceVersion3 struct {
	Offset   string  `json:"offset,omitempty"`
	Exposure string  `json:"exposure,omitempty"`
	Power    float64 `json:"power,omitempty"`
	// Shares tells a logistic model of shares from one that has lost its labels.
	Shares bool `json:"shares,omitempty"`
}

func (f *modelFile) oldestVersion() int {
	switch {
	case f.sinceVersion3 != sinceVersion3{} || !slices.Contains([]ModelKind{LeastSquaresModel, LogisticModel, LassoModel, CustomModel}, f.Kind):
		return 3
	case f.Full != "" || len(f.Verbatim)+len(f.Missing)+len(f.Fits) > 0 || f.FirstIndex != nil || f.Output != "":
		return 2
	}
	return 1
}

// Save writes the model to a JSON file, which every later release will open, with every bit of
// its numbers. It replaces an old file only once the new one is complete. A model that
// [LoadModel] would refuse, or a path that cannot be written, matches [ErrInput].
func (m *Model) Save(path string) error {
	if m == nil {
		return badInput("the model is nil")
	}
	text, err := m.MarshalJSON()
	if err != nil {
		return err
	}
	if err := atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	}); err != nil {
		return fmt.Errorf("sketchopt: %w", err)
	}
	return nil
}

// LoadModel reads a file from [Model.Save] or from the command. The error matches [ErrInput] if
// the file is missing or damaged, is not a model, or needs a later release.
func LoadModel(path string) (*Model, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, badInput("%w", err)
	}
	defer file.Close()
	m, err := decodeModel(file)
	if err != nil {
		return nil, badInput("%s: %w", path, err)
	}
	return m, nil
}

// MarshalJSON returns what [Model.Save] writes.
func (m Model) MarshalJSON() ([]byte, error) {
	if err := m.validate(); err != nil {
		return nil, badInput("%w", err)
	}
	s := m.Schema
	file := modelFile{
		Kind: m.Kind, Lambda: m.Lambda, L1Ratio: m.L1Ratio, Standardized: m.Standardized,
		Target: s.Target, Labels: s.Labels, Columns: s.Columns, Levels: s.Levels, Reference: s.Reference, Width: s.Width, Units: s.Units,
		sinceVersion2: sinceVersion2{Full: s.Full, Verbatim: s.Verbatim, Missing: s.Missing, Output: m.Output},
		sinceVersion3: sinceVersion3{Offset: s.Offset, Exposure: s.Exposure, Power: m.Power, Shares: m.Kind == LogisticModel && len(s.Labels) == 0},
	}
	if s.FirstIndex != 0 {
		file.FirstIndex = new(int(s.FirstIndex - linalg.FromZero))
	}
	if len(m.Fits) == 0 {
		file.coefficients = coefficientsOf(TargetFit{m.X, m.Intercept})
	}
	for k, fit := range m.Fits {
		file.Fits = append(file.Fits, fitFile{m.fitNames()[k], coefficientsOf(fit)})
	}
	file.modelHead = modelHead{modelFormat, file.oldestVersion()}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	err := encoder.Encode(file)
	return text.Bytes(), err
}

// UnmarshalJSON is [LoadModel] for a file's contents. After an error, m is as it was.
func (m *Model) UnmarshalJSON(text []byte) error {
	decoded, err := decodeModel(bytes.NewReader(text))
	if err != nil {
		return badInput("%w", err)
	}
	*m = *decoded
	return nil
}

func decodeModel(r io.Reader) (*Model, error) {
	text, err := onlyValue(r)
	if err != nil {
		return nil, err
	}
	var file modelFile
	// A later version may have other types, so the head is judged first.
	err = json.Unmarshal(text, &file)
	mistyped, _ := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case file.Format != modelFormat:
		return nil, fault.Input(`it is JSON but not a model, which has "format": %q; models come from fit -o or Model.Save, and not from --json`, modelFormat)
	case file.Version > modelVersion:
		return nil, fault.Input("the model is of version %d, and this release reads up to version %d: upgrade sketchopt", file.Version, modelVersion)
	case file.Version < 1:
		return nil, fault.Input(`the model's "version" is missing, or is not a whole number from 1`)
	case mistyped != nil:
		// Package json also names the struct that the field is embedded from.
		embedded := strings.NewReplacer("coefficients.", "", "sinceVersion2.", "", "sinceVersion3.", "")
		return nil, fault.Input("the model's %q cannot hold that %s", embedded.Replace(mistyped.Field), mistyped.Value)
	case err != nil:
		return nil, err
	}
	return file.model()
}

// onlyValue reads one JSON value. It stops at the first fault, so a large table is soon refused.
func onlyValue(r io.Reader) (text json.RawMessage, err error) {
	decoder := json.NewDecoder(r)
	err = decoder.Decode(&text)
	syntax, _ := errors.AsType[*json.SyntaxError](err)
	switch {
	case errors.Is(err, io.EOF):
		return nil, fault.Input("the model is empty")
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, fault.Input("the model is cut short")
	case syntax != nil:
		return nil, fault.Input("it is not a model, which is JSON: at byte %d, %w", syntax.Offset, err)
	case err != nil:
		return nil, err
	}
	end := decoder.InputOffset()
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, fault.Input("it is not a model, which is one JSON object: there is more after byte %d", end)
	}
	return text, nil
}

func (f *modelFile) model() (*Model, error) {
	m := &Model{
		Kind: f.Kind, Lambda: f.Lambda, L1Ratio: f.L1Ratio, Standardized: f.Standardized, Power: f.Power, Output: f.Output,
		Schema: linalg.Schema{
			Target: f.Target, Labels: f.Labels, Columns: f.Columns, Levels: f.Levels, Reference: f.Reference,
			Width: f.Width, Units: f.Units, Full: f.Full, Verbatim: f.Verbatim, Missing: f.Missing, Offset: f.Offset, Exposure: f.Exposure,
		},
	}
	switch {
	case f.Kind == LogisticModel && len(f.Labels) == 0 && !f.Shares:
		return nil, fault.Input("the model is %s, but has no labels", f.Kind)
	case f.Shares && (f.Kind != LogisticModel || len(f.Labels) > 0):
		return nil, fault.Input(`only a logistic model with no labels has "shares"`)
	}
	if f.FirstIndex != nil {
		if *f.FirstIndex != 0 && *f.FirstIndex != 1 {
			return nil, fault.Input(`the model's "first_index" is %d, and must be 0 or 1`, *f.FirstIndex)
		}
		m.Schema.FirstIndex = linalg.FromZero + linalg.IndexBase(*f.FirstIndex)
	}
	if err := f.readFits(m); err != nil {
		return nil, err
	}
	return m, m.validate()
}

func (f *modelFile) readFits(m *Model) error {
	if len(f.Fits) == 0 {
		fit, err := f.fit("the model")
		m.X, m.Intercept = fit.X, fit.Intercept
		return err
	}
	if f.Coef != nil || f.Intercept != nil {
		return fault.Input(`the model has "fits", which take the place of its "coef" and "intercept"`)
	}
	for k, stored := range f.Fits {
		if stored.Target == "" {
			return fault.Input(`the model's fit %d has no "target"`, k+1)
		}
		fit, err := stored.fit(fmt.Sprintf("the target %q", stored.Target))
		if err != nil {
			return err
		}
		m.Fits, m.Schema.Targets = append(m.Fits, fit), append(m.Schema.Targets, stored.Target)
	}
	if !m.Kind.hasClassFits() {
		return nil
	}
	if !slices.Equal(m.Schema.Targets, f.Labels) {
		return fault.Input(`the model's "fits" are for %s, and not for its "labels" in their order`, fault.List(m.Schema.Targets))
	}
	m.Schema.Targets = nil
	return nil
}
