package dataset

import (
	"cmp"
	"encoding/json"
	"net/url"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/linalg"
)

// A recipe tells a worker how to read a shard as the coordinator does.
type recipe struct {
	File recipeFile
	// Common, if the file's coding is long, is the digest of the part's Common, which has it instead.
	Common string `json:",omitempty"`
	// Targets, if they have a file of their own, start at its row FirstTarget.
	Targets     *recipeFile `json:",omitempty"`
	FirstTarget int         `json:",omitempty"`
}

type recipeFile struct {
	// Path is absolute, and Resolved is where it leads if it has links. A worker may know the file by either.
	Path     escaped
	Resolved escaped `json:",omitempty"`
	reading
	Partition partition `json:",omitempty"`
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

func (s *sheet) recipe() recipeFile {
	r, resolved := recipeFile{Path: escaped(s.path), reading: s.reading, Partition: s.partition}, s.resolved
	if resolved == "" {
		resolved = resolve(s.path)
	}
	if resolved != s.path {
		r.Resolved = escaped(resolved)
	}
	return r
}

func (s shard) recipe() recipe {
	r := recipe{File: s.features.recipe()}
	r.Common = s.features.common().digest
	if r.Common != "" {
		r.File.Coding = nil
	}
	if s.targets != nil {
		r.Targets, r.FirstTarget = new(s.targets.recipe()), s.firstTarget
	}
	return r
}

func encode(v any) []byte {
	text, err := json.Marshal(v)
	if err != nil {
		panic(err) // a bug: every field has an encoding
	}
	return text
}

// recipeOf decodes the recipe of a part, and checks all that can be checked without its files.
func recipeOf(part linalg.Part, codings *lastCoding) (r recipe, err error) {
	err = json.Unmarshal(part.Recipe, &r)
	if r.Common != "" {
		r.File.Coding = codings.decode(common{part.Common, r.Common})
	}
	if err != nil || !r.isValid(part.Rows) {
		return r, fault.Input("%.200s: its recipe is not one that dataset.Open makes", part.Name)
	}
	return r, blame(part.Name, records.CheckColumns(r.File.Layout.Cols))
}

func (r recipe) isValid(rows int) bool {
	f, t := r.File, r.Targets
	if f.Rows != rows || !f.isValid() || f.Coding.features(f.Layout.Columns.len()) < 1 {
		return false
	}
	return t == nil || t.isValid() && t.Layout.hasOnlyTargets() &&
		!f.Layout.has(targetSide) && r.FirstTarget >= 0 && r.FirstTarget <= t.Rows-rows
}

func (r reading) isValid() bool {
	if r.Rows < 1 || r.Coding == nil || !r.Coding.Range.isValid() || r.Syntax.Check() != nil || !r.Layout.isValid() || len(r.Marks) > mostMarks {
		return false
	}
	previous := 0
	for _, m := range r.Marks {
		if m.Row <= previous || m.Row >= r.Rows {
			return false
		}
		previous = m.Row
	}
	for s, words := range r.Coding.Groups {
		if s < 0 || s >= sideCount || !sides[s].groups || r.Layout.own(s) == absent || len(words) == 0 || r.Layout.Form != records.Dense {
			return false
		}
	}
	if len(r.Layout.MoreTargets) > 0 && (r.Coding.Labels != nil || r.Coding.Positive != nil) {
		return false
	}
	for k, levels := range r.Coding.Levels {
		if k < 0 || k >= r.Layout.Columns.len() || len(levels) == 0 || r.Layout.Form != records.Dense {
			return false
		}
	}
	return true
}

// isValid reports whether the columns are the file's, and each has one use, but for sides that may share.
func (l layout) isValid() bool {
	used := l.used()
	slices.SortFunc(used, func(a, b [2]int) int { return cmp.Compare(a[0], b[0]) })
	end := 0
	for _, run := range used {
		if run[0] < end || run[0] >= l.Cols || run[1] < 1 || run[1] > l.Cols-run[0] {
			return false
		}
		end = run[0] + run[1]
	}
	return end > 0 && (l.has(targetSide) || len(l.MoreTargets) == 0)
}

func (l layout) hasOnlyTargets() bool {
	return l.has(targetSide) && l.used().len() == 1+len(l.MoreTargets)
}
