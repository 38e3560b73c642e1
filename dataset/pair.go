package dataset

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format"
)

// pair puts the files of targets in the order of the features'. Shards often have the same number
// of rows, so no later check would notice a wrong order.
func (p *plan) pair(features, targets []*sheet) ([]*sheet, error) {
	switch {
	case len(targets) == 0:
		return nil, nil
	case len(targets) == 1:
		return targets, p.checkOrder(features, targets[0])
	case len(targets) != len(features):
		return nil, fault.Input("there are %d files of targets for %d of features; give one for each, or one for all", len(targets), len(features))
	case isListed(features) && isListed(targets):
		return targets, nil
	}
	paired, alone := pairBy(features, targets, (*file).shortName)
	if alone != nil {
		paired, _ = pairBy(features, targets, func(f *file) string { return f.path })
	}
	switch {
	case paired != nil:
		return paired, nil
	case isListed(targets):
		return targets, p.checkOrder(features, targets[0])
	}
	return nil, fault.Input("no file of targets is named like %s, so the files cannot be paired; name them alike, as x7.csv and y7.csv are", alone.name)
}

// isListed reports whether the user named each file, and so gave their order.
func isListed(sheets []*sheet) bool {
	return !slices.ContainsFunc(sheets, func(s *sheet) bool { return s.top != "" })
}

// checkOrder refuses to match targets by their place to features whose order is in doubt.
func (p *plan) checkOrder(features []*sheet, targets *sheet) error {
	doubt := p.finder.outOfOrder()
	for k, s := range features[1:] {
		if s.top != "" && s.top == features[k].top && !slices.Equal(s.partition, features[k].partition) {
			doubt = fmt.Sprintf("%s is in a partition, and partitions regroup rows", s.name)
			break
		}
	}
	if doubt != "" {
		return fault.Input("%s, so the order of the rows of %s is in doubt; name the files in that order", doubt, targets.name)
	}
	return nil
}

// pairBy returns the targets in order, or else a file of features that has none.
func pairBy(features, targets []*sheet, name func(*file) string) (paired []*sheet, alone *sheet) {
	byKey := map[string]*sheet{}
	for k, key := range keysOf(targets, name) {
		byKey[key] = targets[k]
	}
	for k, key := range keysOf(features, name) {
		if byKey[key] == nil {
			return nil, features[k]
		}
		paired, byKey[key] = append(paired, byKey[key]), nil
	}
	return paired, nil
}

// shortName is the file's path from the folder that the user named.
func (f *file) shortName() string {
	if f.top == "" {
		return filepath.Base(f.path)
	}
	return below(f.top, f.path)
}

// keysOf returns the names of files without their extensions, and without the start and the end that all have.
func keysOf(sheets []*sheet, name func(*file) string) []string {
	names := make([][]string, len(sheets))
	for k, s := range sheets {
		names[k] = symbolsOf(stemOf(name(s.file)))
	}
	dropCommonStart(names)
	for _, symbols := range names {
		slices.Reverse(symbols)
	}
	dropCommonStart(names)
	keys := make([]string, len(sheets))
	for k, symbols := range names {
		keys[k] = strings.Join(symbols, "")
	}
	return keys
}

func dropCommonStart(names [][]string) {
	common := names[0]
	for _, symbols := range names {
		for len(common) > len(symbols) || !slices.Equal(common, symbols[:len(common)]) {
			common = common[:len(common)-1]
		}
	}
	for k := range names {
		names[k] = names[k][len(common):]
	}
}

// symbolsOf splits a name into characters and whole numbers. Those are padded, so that 7 is 007
// and comes before 10.
func symbolsOf(name string) []string {
	const zeros = "00000000000000000000"
	symbols := make([]string, 0, len(name))
	for name != "" {
		size := len(name) - len(strings.TrimLeft(name, "0123456789"))
		padding := zeros[min(size, len(zeros)):]
		if size == 0 {
			_, size = utf8.DecodeRuneInString(name)
			padding = ""
		}
		symbols, name = append(symbols, padding+name[:size]), name[size:]
	}
	return symbols
}

// stemOf drops the extensions of formats and of compression, as in part-0.snappy.parquet.
func stemOf(path string) string {
	for {
		extension := filepath.Ext(path)
		if extension == "" || extension != ".snappy" && !format.IsNamedLikeData(extension) {
			return path
		}
		path = strings.TrimSuffix(path, extension)
	}
}

// outOfOrder tells of the first folder in which, say, part10 comes before part2.
func (f *finder) outOfOrder() string {
	for _, files := range f.groups {
		var previous []string
		for k, next := range files {
			// A folder's name ends before any longer one.
			symbols := symbolsOf(strings.ReplaceAll(next.shortName(), "/", "\x00"))
			if slices.Compare(previous, symbols) > 0 {
				return fmt.Sprintf("%s comes before %s, by the bytes of their names", files[k-1].name, next.shortName())
			}
			previous = symbols
		}
	}
	return ""
}
