package main

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestDemoReachesGonumsAnswer(t *testing.T) {
	stdout, _ := command(t, exitDone, "demo", "--rows", "2000", "--cols", "20")
	rounds := regexp.MustCompile(`(?m)^ +\d+ +[\d.]+ +(\S+)$`).FindAllStringSubmatch(stdout, -1)
	if len(rounds) < 3 || !strings.Contains(stdout, "gonum's Solve") || !strings.Contains(stdout, "by default") {
		t.Fatalf("got %s", stdout)
	}
	if last, err := strconv.ParseFloat(rounds[len(rounds)-1][1], 64); err != nil || mattest.Exceeds(last, 1e-9) {
		t.Errorf("got %s", stdout)
	}
}
