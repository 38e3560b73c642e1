package dataset

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/sketchopt/sketchopt/internal/fault"
)

// pair puts the files of targets in the order of the features'. Shards often have the same number
// of rows, so no later check would notice a wrong order.
func (p *plan) pair(features, targets []*file) ([]*file, error) {
	switch {
	case len(targets) == 1 && p.finder.outOfOrder != "":
		return nil, fault.Input("%s, so the order of the rows of %s is in doubt; name the files in that order", p.finder.outOfOrder, targets[0].name)
	case len(targets) < 2:
		return targets, nil
	case len(targets) != len(features):
		return nil, fault.Input("there are %d files of targets for %d of features; give one for each, or one for all", len(targets), len(features))
	case len(targets) == len(p.TargetFiles):
		return targets, nil
	}
	byKey := map[string]*file{}
	for k, key := range keysOf(targets) {
		byKey[key] = targets[k]
	}
	var paired []*file
	for _, key := range keysOf(features) {
		if byKey[key] == nil {
			p.finder.warnings = append(p.finder.warnings, fmt.Sprintf("the files of targets are not named like those of features, so they are paired in order, from %s with %s",
				targets[0].name, features[0].name))
			return targets, nil
		}
		paired, byKey[key] = append(paired, byKey[key]), nil
	}
	return paired, nil
}

// keysOf returns the names of files without their extensions, and without the start and the end that all have.
func keysOf(files []*file) []string {
	keys := make([]string, len(files))
	for k, f := range files {
		keys[k] = extensions.ReplaceAllString(filepath.Base(f.path), "")
	}
	start := keys[0]
	for _, key := range keys {
		for !strings.HasPrefix(key, start) {
			start = start[:len(start)-1]
		}
	}
	end := keys[0][len(start):]
	for _, key := range keys {
		for !strings.HasSuffix(key[len(start):], end) {
			end = end[1:]
		}
	}
	for k, key := range keys {
		keys[k] = key[len(start) : len(key)-len(end)]
	}
	return keys
}

var extensions, digits = regexp.MustCompile(`(\.[a-zA-Z]\w*)+$`), regexp.MustCompile(`\d+`)

// noteOrder remembers a folder in which the order of the names is not that of their numbers.
func (f *finder) noteOrder(files []*file) {
	padded := func(f *file) string {
		return digits.ReplaceAllStringFunc(filepath.Base(f.path), func(n string) string { return strings.Repeat("0", max(0, 20-len(n))) + n })
	}
	for k := 1; k < len(files) && f.outOfOrder == ""; k++ {
		if padded(files[k-1]) > padded(files[k]) {
			f.outOfOrder = fmt.Sprintf("%s comes before %s, by the bytes of their names", files[k-1].name, filepath.Base(files[k].path))
		}
	}
}
