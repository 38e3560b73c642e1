package release_test

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestTheREADMEsExampleIsOneThatRuns(t *testing.T) {
	_, example, _ := strings.Cut(string(read(t, "README.md")), "```go\n")
	example, _, _ = strings.Cut(example, "```")
	want := "func Example() {\n" + regexp.MustCompile(`(?m)^.`).ReplaceAllString(example, "\t$0") + "}\n"
	if !strings.Contains(example, "// Output:") || !strings.Contains(string(read(t, "example_test.go")), want) {
		t.Errorf("example_test.go lacks:\n%s", want)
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
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)#?([^):]*)\)`).FindAllStringSubmatch(string(read(t, page)), -1) {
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
