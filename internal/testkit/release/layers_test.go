package release_test

import (
	"regexp"
	"strings"
	"testing"
)

// layers returns the row of each folder in the manual's table, counting from the top.
func layers(t *testing.T) map[string]int {
	_, table, _ := strings.Cut(string(read(t, "docs/architecture.md")), "## Layers")
	table, _, _ = strings.Cut(table, "\n## ")
	rows := map[string]int{}
	for row, line := range regexp.MustCompile("(?m)^\\| `[^|]*").FindAllString(table, -1) {
		for _, folder := range regexp.MustCompile("`(.*?)`").FindAllStringSubmatch(line, -1) {
			rows[folder[1]] = row
		}
	}
	return rows
}

func TestNoImportPointsUp(t *testing.T) {
	rows, used := layers(t), map[string]bool{}
	// A package is in the row of the nearest folder that the table names.
	rowOf := func(path string) int {
		folder := strings.TrimPrefix(strings.TrimPrefix(path, release.Path), "/")
		if folder == "" {
			folder = "."
		}
		for {
			if row, ok := rows[folder]; ok {
				used[folder] = true
				return row
			}
			slash := strings.LastIndex(folder, "/")
			if slash < 0 {
				t.Fatalf("docs/architecture.md has no layer for %s", path)
			}
			folder = folder[:slash]
		}
	}
	for _, tags := range []string{"", "openblas,purego"} {
		for line := range strings.Lines(goIn(t, checkout, nil, "list", "-tags", tags, "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")) {
			paths := strings.Fields(line)
			row := rowOf(paths[0])
			for _, path := range paths[1:] {
				if strings.HasPrefix(path, release.Path) && rowOf(path) < row {
					t.Errorf("%s imports %s, which is above it", paths[0], path)
				}
			}
		}
	}
	for folder := range rows {
		if !used[folder] {
			t.Errorf("docs/architecture.md has a layer for %s, which has no package", folder)
		}
	}
}
