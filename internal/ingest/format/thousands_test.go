package format_test

import (
	"strings"
	"testing"
)

func TestThousandsThatTheFileShows(t *testing.T) {
	const want = "year|visits / 1|64000 / 2|66500 / 3|1203393"
	for _, lines := range []string{
		`year,visits / 1,"64,000" / 2,"66,500" / 3,"1,203,393"`,
		`year,visits / 1,"64,000" / 2,"66,500" / 3,"12,03,393"`,
		`year,visits / 1,"64,000" / 2,"66,500.0" / 3,1203393`,
		`year,visits / 1,"64,000" / 2,66500.0 / 3,1203393`,
		"year;visits / 1;64.000 / 2;66.500 / 3;1.203.393",
		"year;visits / 1;64,000 / 2;66,500 / 3;1,203,393",
		"year\tvisits / 1\t64.000 / 2\t66.500 / 3\t1.203.393",
		"year;visits / 1;64'000 / 2;66\u202f500 / 3;1 203 393",
	} {
		gives(t, lines, "n", want)
	}
	gives(t, `a,b / "-1,500","2,000,000" / 7,8`, "n", "a|b / -1500|2000000 / 7|8")
}

func TestThousandsThatLaterRowsShow(t *testing.T) {
	const rows = 3000
	for _, c := range []struct{ header, row, last, wantRow, wantLast string }{
		{"a,b", `1,"64,000"`, `2,"1,203,393"`, "1|64000", "2|1203393"},
		{"a,b", `0.5,"64,000"`, `2,"1,203,393"`, "0.5|64000", "2|1203393"},
		{"a;b", "1;64.000", "2;1.203.393", "1|64000", "2|1203393"},
		{"a\tb", "1\t64.000", "2\t1.203.393", "1|64000", "2|1203393"},
		{"a;b", "1;64,125", "2;0,5", "1|64.125", "2|0.5"},
	} {
		gives(t, c.header+strings.Repeat(" / "+c.row, rows)+" / "+c.last, "n", "a|b"+strings.Repeat(" / "+c.wantRow, rows)+" / "+c.wantLast)
	}
}

func TestThousandsInDoubt(t *testing.T) {
	refuses(t, `a,b / 1,"64,000" / 2,"66,500"`, "n", "may be 64000 or 64")
	refuses(t, `a,b / "1,203,393","64,000" / 1,2`, "wn", "may be")
	refuses(t, "a;b / 1;64,000 / 2;1,203,393 / 3;4,5", "n", "may be 64000 or 64")
	for _, field := range []string{"1,20,3", "1,203,39", "123,45,678", "1,23,456,789", "0,123,456", "1,234,567.8e"} {
		refuses(t, "a;b / 0.5;1 / 1.5;"+field, "n", "is not a number")
	}
}
