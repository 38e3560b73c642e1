package release_test

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// goBlocks returns a page's blocks of Go, of which there must be some.
func goBlocks(t *testing.T, page string) (blocks []string) {
	for _, match := range regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(string(read(t, page)), -1) {
		blocks = append(blocks, match[1])
	}
	if len(blocks) == 0 {
		t.Fatalf("%s has no Go", page)
	}
	return blocks
}

func TestTheManualsSnippetsAreExamplesThatRun(t *testing.T) {
	var examples string
	for _, pkg := range []string{".", "sjlt", "fwht", "linalg"} {
		examples += string(read(t, path.Join(pkg, "example_test.go")))
	}
	for _, snippet := range append(goBlocks(t, "README.md"), goBlocks(t, "docs/tutorial-kernels.md")...) {
		want := "() {\n" + regexp.MustCompile(`(?m)^.`).ReplaceAllString(snippet, "\t$0") + "}\n"
		if !strings.Contains(snippet, "// Output:") || !strings.Contains(examples, want) {
			t.Errorf("no example with output has this body:\n%s", snippet)
		}
	}
}

func TestTheLibraryTutorialPrintsWhatItShows(t *testing.T) {
	source := goBlocks(t, "docs/tutorial-library.md")[0]
	_, output, _ := strings.Cut(strings.TrimSuffix(source, "}\n"), "// Output:\n")
	file := filepath.Join(t.TempDir(), "main.go")
	mattest.WriteFile(t, file, []byte(source))
	got, want := goIn(t, filepath.Join(checkout, "testdata"), nil, "run", file), strings.ReplaceAll(output, "\t// ", "")
	if got != want {
		t.Errorf("it printed:\n%s\nwant:\n%s", got, want)
	}
}

func TestTheREADMEsCommandsWorkInACheckout(t *testing.T) {
	readme := string(read(t, "README.md"))
	job := regexp.MustCompile(`(?m)^go (run [^#]+)`).FindStringSubmatch(readme)
	install := regexp.MustCompile("go install ([^\\s`]+)").FindStringSubmatch(readme)
	if job == nil || install == nil {
		t.Fatal("it lacks go run or go install")
	}
	if got := goIn(t, checkout, nil, "list", "-find", "-f", "{{.Name}} of {{.Module.Path}}", install[1]); got != "main of "+release.Path+"\n" {
		t.Errorf("it installs %s", got)
	}
	if got := goIn(t, checkout, nil, strings.Fields(job[1])...); !strings.Contains(got, "district=hills") || !strings.Contains(got, "converged") {
		t.Errorf("%s printed %s", job[0], got)
	}
}

func TestTheManualsLinksLead(t *testing.T) {
	tree := os.DirFS(checkout)
	pages, _ := fs.Glob(tree, "docs/*.md")
	for _, page := range append(pages, "README.md", "CONTRIBUTING.md", "CHANGELOG.md") {
		prose := regexp.MustCompile("(?s)```.*?```").ReplaceAllString(string(read(t, page)), "")
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)#?([^):]*)\)`).FindAllStringSubmatch(prose, -1) {
			file, anchor := page, link[2]
			if link[1] != "" {
				file = path.Join(path.Dir(page), link[1])
			}
			if text, err := fs.ReadFile(tree, file); err != nil || anchor != "" && !slices.Contains(anchorsOf(string(text)), anchor) {
				t.Errorf("%s: %s leads nowhere", page, link[0][1:])
			}
		}
	}
}

// anchorsOf names a page's headings as GitHub does.
func anchorsOf(page string) (anchors []string) {
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(page, -1) {
		words := regexp.MustCompile(`[^\pL\d _-]`).ReplaceAllString(strings.ToLower(heading[1]), "")
		anchors = append(anchors, strings.ReplaceAll(words, " ", "-"))
	}
	return anchors
}
