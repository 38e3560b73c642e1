package dataset

import (
	"encoding/json"
	"net/url"
	"path/filepath"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/memory"
	"github.com/sketchopt/sketchopt/linalg"
)

// A recipe tells a worker how to read a shard as the coordinator does.
type recipe struct {
	File    address
	Layout  layout
	Options Options
	// Targets, if they have a file of their own, start at FirstTarget among its TargetRows.
	Targets                 *address `json:",omitempty"`
	FirstTarget, TargetRows int      `json:",omitempty"`
}

// An address is the absolute path of a file and, if that has links, where they lead. A worker
// may know the file by either.
type address struct {
	Path     escaped
	Resolved escaped `json:",omitempty"`
}

// An escaped is a path that survives JSON even if it is not UTF-8.
type escaped string

func (e escaped) MarshalText() ([]byte, error) {
	return []byte((&url.URL{Path: string(e)}).EscapedPath()), nil
}

func (e *escaped) UnmarshalText(text []byte) error {
	path, err := url.PathUnescape(string(text))
	*e = escaped(path)
	return err
}

func addressOf(f *file) address {
	a := address{Path: escaped(f.path)}
	if isObject(f.path) {
		return a
	}
	if resolved, err := filepath.EvalSymlinks(f.path); err == nil && resolved != f.path {
		a.Resolved = escaped(resolved)
	}
	return a
}

func (s shard) recipe(opts Options) recipe {
	r := recipe{File: addressOf(s.features.file), Layout: s.features.layout, Options: opts}
	if s.targets != nil {
		r.Targets, r.FirstTarget, r.TargetRows = new(addressOf(s.targets.file)), s.firstTarget, s.targets.length
	}
	return r
}

func (r recipe) encode() []byte {
	text, err := json.Marshal(r)
	if err != nil {
		panic(err) // a bug: every field has an encoding
	}
	return text
}

// recipeOf decodes the recipe of a part, and checks all that can be checked without its files.
func recipeOf(part linalg.Part) (r recipe, err error) {
	const longest = 1 << 16
	if len(part.Recipe) > longest || json.Unmarshal(part.Recipe, &r) != nil || !r.isValid(part.Rows) {
		return r, fault.Input("%.200s: its recipe is not one that dataset.Open makes", part.Name)
	}
	return r, blame(part.Name, memory.Check("that many columns", valuesPerName*float64(r.Layout.Cols)))
}

func (r recipe) isValid(rows int) bool {
	l := r.Layout
	isColumn := func(j int) bool { return absent <= j && j < l.Cols }
	switch {
	case rows < 1, l.Cols < 1, !isColumn(l.Target), !isColumn(l.Weights), l.features() < 1:
		return false
	case l.Target == l.Weights && l.Target != absent, r.Options.Header < GuessHeader, r.Options.Header > NoHeader:
		return false
	}
	return r.Targets == nil || l.Target == absent && r.FirstTarget >= 0 && r.TargetRows >= rows && r.FirstTarget <= r.TargetRows-rows
}

func errDiffers(name string, rows, cols, wantRows, wantCols int) error {
	return fault.Input("%s: differs between workers: it is %d × %d here, and %d × %d at the coordinator", name, rows, cols, wantRows, wantCols)
}
