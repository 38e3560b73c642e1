package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// commandsIn returns the arguments of each line of a page that starts with the command.
func commandsIn(t *testing.T, page string) (commands [][]string) {
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	for _, block := range regexp.MustCompile("(?s)```sh\n.*?```").FindAllString(string(text), -1) {
		for line := range strings.Lines(block) {
			if strings.HasPrefix(line, "sketchopt ") {
				commands = append(commands, argsOf(line))
			}
		}
	}
	return commands
}

func TestTheREADMEsCommandsRun(t *testing.T) {
	if testing.Short() {
		t.Skip("the demo is large")
	}
	commands := commandsIn(t, "../../README.md")
	t.Chdir(t.TempDir())
	mattest.WriteFile(t, "houses.csv", []byte("area,price,rooms\n50,140,1\n80,210,2\n120,300,3\n100,270,4\n"))
	mattest.WriteFile(t, "new.csv", []byte("rooms,area\n3,90\n"))
	var last string
	for _, args := range commands {
		last, _ = command(t, exitDone, args...)
	}
	if !regexp.MustCompile(`^prediction\n(240|240\.0{9}\d*|239\.9{9}\d*)\n$`).MatchString(last) {
		t.Errorf("the last of %q printed %q, want 30 + 2·90 + 10·3", commands, last)
	}
}

// unsteady matches what differs between runs or CPUs: times, gaps, and digits past the sixth decimal.
var unsteady = regexp.MustCompile(`(?m)^(?:time|gap) .*|(\.\d{6})\d+`)

func TestTheTutorialsCommandsPrintWhatItShows(t *testing.T) {
	page, err := os.ReadFile("../../docs/tutorial-command.md")
	if err != nil {
		t.Fatal(err)
	}
	houses, err := os.ReadFile("../../testdata/houses.csv")
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	mattest.WriteFile(t, "houses.csv", houses)
	steps := regexp.MustCompile("(?m)^\\$ (.*)\n([^$`]*)").FindAllStringSubmatch(string(page), -1)
	if len(steps) == 0 {
		t.Error("no command was found")
	}
	for _, step := range steps {
		line, shown := step[1], step[2]
		name, isFile := strings.CutPrefix(line, "cat ")
		if isFile {
			mattest.WriteFile(t, name, []byte(shown))
			continue
		}
		stdout, stderr := command(t, exitDone, argsOf(line)...)
		if unsteady.ReplaceAllString(stderr+stdout, "$1") != unsteady.ReplaceAllString(shown, "$1") {
			t.Errorf("%s printed:\n%s%s\nbut the tutorial shows:\n%s", line, stderr, stdout, shown)
		}
	}
}

func TestTheManualsCommandsParse(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	count := 0
	for _, page := range pages {
		for _, args := range commandsIn(t, page) {
			mustParse(t, args)
			count++
		}
	}
	if count == 0 {
		t.Error("no command was found")
	}
}
