package dataset

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// numberedNames returns that many of x1, x2 and so on, from the number first, with room for one more.
func numberedNames(first, cols int) []string {
	names := make([]string, cols, cols+1)
	// Sparse files have millions of columns, so the names share one allocation.
	var all strings.Builder
	all.Grow(cols * len("x"+strconv.Itoa(cols)))
	name := append(make([]byte, 0, 32), 'x')
	for j := range names {
		start := all.Len()
		all.Write(strconv.AppendInt(name, int64(first+j), 10))
		names[j] = all.String()[start:]
	}
	return names
}

// tellApart numbers the names that repeat, and returns their new ones.
func tellApart(names []string) (changed []string) {
	counts, used := map[string]int{}, map[string]int{}
	for _, name := range names {
		counts[name]++
	}
	for j, name := range names {
		if counts[name] == 1 {
			continue
		}
		for counts[names[j]] > 0 {
			used[name]++
			names[j] = fmt.Sprint(name, ".", used[name])
		}
		changed = append(changed, names[j])
	}
	return changed
}

// A directory finds columns among names that all differ.
type directory struct {
	names []string
	// next is where a name is looked for first, which spares wide files the maps.
	next          int
	exact, folded map[string]int
}

// twins stands for names that differ only in letter case.
const twins = -2

// find tries a name as it is, and then in any letter case. It may return absent or twins.
func (d *directory) find(name string) int {
	for j := d.next; j < min(d.next+2, len(d.names)); j++ {
		if d.names[j] == name {
			d.next = j + 1
			return j
		}
	}
	if d.exact == nil {
		d.exact, d.folded = make(map[string]int, len(d.names)), make(map[string]int, len(d.names))
		for j, name := range d.names {
			d.exact[name] = j
			if _, ok := d.folded[fold(name)]; ok {
				j = twins
			}
			d.folded[fold(name)] = j
		}
	}
	j, ok := d.exact[name]
	if !ok {
		j, ok = d.folded[fold(name)]
		if !ok {
			return absent
		}
	}
	d.next = max(0, j+1)
	return j
}

// fold hides letter case, and whether accents are apart from their letters, as on macOS.
func fold(name string) string { return strings.ToLower(norm.NFC.String(name)) }

// lookUp takes a name, or else a number from 1.
func (d *directory) lookUp(column string) (int, error) {
	j := d.find(column)
	if number, err := strconv.Atoi(column); j == absent && err == nil && number >= 1 && number <= len(d.names) {
		return number - 1, nil
	}
	switch j {
	case twins:
		return j, fault.Input("%q is the name of several columns, in other letter cases: spell it as the file does", column)
	case absent:
		return j, fault.Input("no column %q: the columns are numbered 1 to %d, and named %s", column, len(d.names), fault.List(d.names))
	}
	return j, nil
}

// sameNames is quick where many sheets share millions of names.
func sameNames(a, b []string) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0] || slices.Equal(a, b))
}

// numberOf undoes numberedNames.
func numberOf(name string) (int, bool) {
	digits, ok := strings.CutPrefix(name, "x")
	number, err := strconv.Atoi(digits)
	return number, ok && err == nil && number >= 0
}
