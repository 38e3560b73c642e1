// Package progress shows long tasks on the last line of a terminal.
package progress

import (
	"io"
	"os"
	"strings"
	"sync"

	"golang.org/x/term"
)

// A Line is a writer of messages, under which a task may be shown. Each Write is to end in a
// newline, and any goroutine may call it.
type Line struct {
	w io.Writer
	// columns is nil unless w is a terminal.
	columns func() int

	mu sync.Mutex
	// shown is the length of what is on the line.
	shown int
}

// New returns a Line that writes to w, or w if it is one. It shows tasks only on a terminal.
func New(w io.Writer) *Line {
	if l, ok := w.(*Line); ok {
		return l
	}
	l := &Line{w: w}
	if Columns(w) > 0 && os.Getenv("TERM") != "dumb" {
		l.columns = func() int { return Columns(w) }
	}
	return l
}

// Columns returns the width of a terminal, or 0 for any other writer.
func Columns(w io.Writer) int {
	const usual = 80
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		return 0
	}
	if columns, _, err := term.GetSize(int(file.Fd())); err == nil && columns > 0 {
		return columns
	}
	return usual
}

// Write takes any task off the line, until its next turn, and writes p there.
func (l *Line) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.replace("")
	return l.w.Write(p)
}

func (l *Line) show(text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.replace(text)
}

// replace uses no escape codes, which some consoles print. It keeps off the last column, as a
// line that has wrapped cannot be taken back.
func (l *Line) replace(text string) {
	if text == "" && l.shown == 0 {
		return
	}
	runes := []rune(text)
	runes = runes[:min(len(runes), max(l.columns()-1, 0))]
	_, _ = io.WriteString(l.w, "\r"+string(runes)+strings.Repeat(" ", max(l.shown-len(runes), 0))+"\r") // it is only a courtesy
	l.shown = len(runes)
}
