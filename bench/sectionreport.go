package main

import (
	"fmt"
	"io"
	"strings"
)

type sectionReport struct {
	Machine  machine         `json:"machine"`
	Shrink   int             `json:"shrink"`
	Sections []sectionResult `json:"sections"`
}

type sectionResult struct {
	Name    string        `json:"name"`
	Method  string        `json:"method"`
	Races   []matchResult `json:"races,omitempty"`
	Traffic []traffic     `json:"traffic,omitempty"`
}

func (r sectionResult) print(out io.Writer) error {
	var text strings.Builder
	fmt.Fprintf(&text, "\n== %s ==\n%s\n", r.Name, r.Method)
	if r.Races != nil {
		text.WriteString(matchTables(r.Races, "first"))
	}
	if r.Traffic != nil {
		text.WriteString(trafficTable(r.Traffic))
	}
	return printTable(out, text.String())
}
