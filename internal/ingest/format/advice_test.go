package format_test

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/ingest/format/delimited"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

func TestTablesUnderProse(t *testing.T) {
	for _, prose := range []string{
		"These are the sales of the year, by month. / They were exported on Monday, by Ann. / Ask her first, please. / Do not edit them, or copy them.",
		"Sales of the year / as they were known / on 3 May 2024 / to the head office / in the old town / by the blue sea / and its two ports",
		`"Net" sales of the year / are "as reported, with no audit. / Some are late, some wrong, and some lost.`,
		"One line of prose, with a comma. / ",
		strings.Repeat("All work and no play, they say, is dull. / So it is said. / ", 125) + "That is the end of it.",
	} {
		for _, separator := range []string{",", ";", "\t", " "} {
			for table, kinds := range map[string]string{"x|y / 1|2 / 3|4.5": "n", "g|h|y / u|p|1 / v|q|2 / u|q|3": "wwn"} {
				warnings := gives(t, prose+" / "+strings.ReplaceAll(table, "|", separator), kinds, table)
				if len(warnings) != 1 || !strings.Contains(warnings[0], "title") {
					t.Errorf("%.80q: got the warnings %q", prose, warnings)
				}
			}
		}
	}
	gives(t, "These are the sales, by month. / Ask Ann first, if in doubt. / 1,2 / 3,4", "n", "1|2 / 3|4")
}

func TestDoubledTabs(t *testing.T) {
	const want = "my g|x|y / dark blue|1|2 / red|3|4"
	for _, lines := range []string{
		"my g\t\tx\t\ty / dark blue\t\t1\t\t2 / red\t\t3\t\t4",
		"my g\t\tx\ty / dark blue\t1\t2 / red\t\t\t3\t4\t",
		"my g\tx\ty / dark blue\t\t1\t\t2 / red\t\t3\t\t4",
		"my g\t\tx\ty / dark blue\t1\t\t2 / \"red\"\t\t3\t4",
		"Sales / my g\tx\ty / dark blue\t1\t2 / red\t3\t\t4",
	} {
		gives(t, lines, "wn", want)
		got, _, err := read(t, fileOf(lines), "wn", delimited.Syntax{Separator: '\t'})
		if err != nil || got != want {
			t.Errorf("%q: got %q: %v", lines, got, err)
		}
	}
	gives(t, "a\tb\tc / 1\t\t2\t3 / 4\t5\t6", "n", "a|b|c / 1|2|3 / 4|5|6")
	refuses(t, "a\tb\tc / 1\t\t3 / 4\t\t6 / 7\t8\t9 / 1\t\t3", "n", "line 2, column 2 (b): the value is missing")
	refuses(t, "a\tb\tc / 1\t\t3 / \t5\t6", "n", "line 2, column 2 (b): the value is missing")
}

var advisedValue = regexp.MustCompile(`\(here '?(.+?)'?\)$`)

// follow returns the syntaxes that an error offers.
func follow(s delimited.Syntax, err error) []delimited.Syntax {
	other, value := s, append(advisedValue.FindStringSubmatch(err.Error()), "", "")[1]
	switch {
	case errors.Is(err, records.SayHeader):
		s.Header, other.Header = delimited.HasHeader, delimited.NoHeader
		return []delimited.Syntax{s, other}
	case errors.Is(err, records.SayDecimal):
		s.Decimal, other.Decimal = '.', ','
		return []delimited.Syntax{s, other}
	case errors.Is(err, records.SaySkip):
		s.Skip, _ = strconv.Atoi(value)
	case errors.Is(err, records.SaySeparator):
		s.Separator = rune(strings.NewReplacer("comma", ",", "semicolon", ";", "tab", "\t", "space", " ").Replace(value)[0])
	default:
		return nil
	}
	return []delimited.Syntax{s}
}

func TestAdviceWorks(t *testing.T) {
	const named, many = "a|b / 1|2 / 3|4", 100_000
	for _, c := range []struct {
		lines, want string
		syntax      delimited.Syntax
	}{
		{lines: "Sales, net / a,b / 1,2 / 3,4", want: named},
		{lines: "Year,2024 / a,b / 1,2 / 3,4", want: named},
		{lines: "# note /  / Sales,net / Year,2024 / Unit,kg / a,b / 1,2 / 3,4", want: named},
		{lines: "7,8,, / 7,8,9 / a,b / 1,2 / 3,4", want: named},
		{lines: "p,q,r / 1,2 / 3,4", want: "1|2 / 3|4"},
		{lines: "Sales / by month / and year / a,b / 1,2 / 3,4", want: named, syntax: delimited.Syntax{Skip: 1}},
		{lines: "a:b / 1:2 / 3:4", want: named},
		{lines: "a;b / 1;2 / 3;4", want: named, syntax: delimited.Syntax{Separator: ','}},
		{lines: "a\tb" + strings.Repeat(" / 1\t2", many) + " / 3\t\t4", want: "a|b" + strings.Repeat(" / 1|2", many) + " / 3|4"},
		{lines: "a\tb" + strings.Repeat(" / 1\t2", many) + " / 3\t4,5", want: "a|b" + strings.Repeat(" / 1|2", many) + " / 3|4.5"},
		{lines: "a;b / 1;2,5 / 3;4", want: "a|b / 1|2.5 / 3|4", syntax: delimited.Syntax{Decimal: '.'}},
		{lines: "a;b / 1;2.000 / 3;4", want: named},
		{lines: "0,1 / 1,2 / 3,4", want: "0|1 / 1|2 / 3|4"},
		{lines: "a,2024 / 1,2 / 3,4", want: "a|2024 / 1|2 / 3|4"},
		{lines: "These are the sales, by year. / Ask Ann first, if in doubt. / a,2024 / 1,2 / 3,4", want: "a|2024 / 1|2 / 3|4"},
	} {
		_, _, err := read(t, fileOf(c.lines), "n", c.syntax)
		if err == nil {
			t.Errorf("%.80q: there is no error", c.lines)
			continue
		}
		works := false
		for _, syntax := range follow(c.syntax, err) {
			got, _, err := read(t, fileOf(c.lines), "n", syntax)
			works = works || err == nil && got == c.want
		}
		if !works {
			t.Errorf("%.80q: the advice fails: %v", c.lines, err)
		}
	}
}

// A $ stands for the end of the message.
func TestNoAdviceWhereNoOptionHelps(t *testing.T) {
	for lines, want := range map[string]string{
		"a,b / 1,2 / 3 / 4,5 / 6,7 / 8,9":       "line 3 has 1 field, but the table has 2; mend it$",
		"a,b / 1,2 / 3,4 / 5,6,7":               "line 4 has 3 fields, but the table has 2; mend it$",
		"a,b / 1,2 / 3,4 / Source: the web":     "line 4 has 1 field, but the table has 2; mend it$",
		"a,b / 1,2 / 3,4 / the end,of it / 5,6": `line 4: it has only text, such as "of it"; remove it$`,
		"a,b,c / ,kg,m / 1,2,3 / 4,5,6":         `line 2: it has only text, such as "m"; remove it$`,
		"a;b / 1.5;2 / 2.5;3,5":                 "as others in the file are; mend it$",
		"a,b,c / 1,2 / 3,4 / a,b / 5,6":         "line 1 has 3 fields, but line 2 has 2; mend it",
	} {
		refuses(t, lines, "n", want)
	}
}

func TestRowsAreNoTitle(t *testing.T) {
	refuses(t, "g,h / u,p / v / w,r / u,q / v,q", "w", "line 3 has 1 field, but the table has 2; mend it$")
	refuses(t, "a,b / 1,2 / a,b,c / 1,2,3 / 4,5,6 / 7,8,9", "n", "line 1 has 2 fields, but line 3 has 3")
	refuses(t, "g,y / u,2 / g,h,y / u,p,3 / v,q,6 / u,q,9", "w", "line 1 has 2 fields, but line 3 has 3")
}
