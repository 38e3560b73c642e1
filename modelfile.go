package sketchopt

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/sketchopt/sketchopt/internal/base/atomicfile"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/linalg"
)

// A reader skips fields that it does not know. So a field that changes predictions needs a new
// version or kind, and a model is written in the oldest version that can hold it.
const modelFormat, modelVersion = "sketchopt-model", 2

// A modelHead is what every version of the file has.
type modelHead struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

// A modelFile has pointers, as package json would take a null or a missing number for zero.
type modelFile struct {
	modelHead
	Kind      ModelKind           `json:"kind"`
	Lambda    float64             `json:"lambda"`
	Target    string              `json:"target,omitempty"`
	Labels    []string            `json:"labels,omitempty"`
	Columns   []string            `json:"columns"`
	Levels    map[string][]string `json:"levels,omitempty"`
	Reference bool                `json:"reference,omitempty"`
	Width     int                 `json:"width,omitempty"`
	Units     map[string]string   `json:"units,omitempty"`
	sinceVersion2
	Coef      []*float64 `json:"coef"`
	Intercept *float64   `json:"intercept"`
}

type sinceVersion2 struct {
	Full       string   `json:"full,omitempty"`
	Verbatim   []string `json:"verbatim,omitempty"`
	Missing    []string `json:"missing,omitempty"`
	FirstIndex *int     `json:"first_index,omitempty"`
	Output     Output   `json:"output,omitempty"`
}

func (f *modelFile) oldestVersion() int {
	if f.Full == "" && len(f.Verbatim)+len(f.Missing) == 0 && f.FirstIndex == nil && f.Output == "" {
		return 1
	}
	return 2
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
		Kind: m.Kind, Lambda: m.Lambda, Intercept: &m.Intercept,
		Target: s.Target, Labels: s.Labels, Columns: s.Columns, Levels: s.Levels, Reference: s.Reference, Width: s.Width, Units: s.Units,
		sinceVersion2: sinceVersion2{Full: s.Full, Verbatim: s.Verbatim, Missing: s.Missing, Output: m.Output},
	}
	if s.FirstIndex != 0 {
		file.FirstIndex = new(int(s.FirstIndex - linalg.FromZero))
	}
	file.modelHead = modelHead{modelFormat, file.oldestVersion()}
	for j := range m.X {
		file.Coef = append(file.Coef, &m.X[j])
	}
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
		return nil, fault.Input("the model's %q cannot hold that %s", mistyped.Field, mistyped.Value)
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
	if f.Intercept == nil {
		return nil, fault.Input(`the model has no "intercept"`)
	}
	m := &Model{
		Kind: f.Kind, Lambda: f.Lambda, Output: f.Output, Intercept: *f.Intercept,
		Schema: linalg.Schema{
			Target: f.Target, Labels: f.Labels, Columns: f.Columns, Levels: f.Levels, Reference: f.Reference,
			Width: f.Width, Units: f.Units, Full: f.Full, Verbatim: f.Verbatim, Missing: f.Missing,
		},
	}
	if f.FirstIndex != nil {
		if *f.FirstIndex != 0 && *f.FirstIndex != 1 {
			return nil, fault.Input(`the model's "first_index" is %d, and must be 0 or 1`, *f.FirstIndex)
		}
		m.Schema.FirstIndex = linalg.FromZero + linalg.IndexBase(*f.FirstIndex)
	}
	for _, coef := range f.Coef {
		if coef == nil {
			return nil, fault.Input(`the model's "coef" has a null`)
		}
		m.X = append(m.X, *coef)
	}
	return m, m.validate()
}
