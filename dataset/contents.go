package dataset

import (
	"cmp"
	"slices"
	"strings"

	"golang.org/x/text/currency"

	"github.com/sketchopt/sketchopt/internal/ingest/format/delimited"
)

// The contents of a column are what its vocabulary shows it to hold.
type contents int

const (
	numbers contents = iota
	plainWords
	// numbersAndText may be typing mistakes, markers of missing values, or codes.
	numbersAndText
	amounts
	dates
	ids
)

// contents also returns an example, unless they are numbers.
func (v *vocabulary) contents() (contents, *term) {
	first := slices.IndexFunc(v.terms, func(t *term) bool { return delimited.IsWord(t.text) })
	if first < 0 {
		return numbers, nil
	}
	rows, once := 0, 0
	for _, t := range v.terms {
		rows += t.rows
		if t.rows == 1 {
			once++
		}
	}
	date, amount := v.mostly(isDate), cmp.Or(v.mostly(isAmount), v.mostly(v.measures()))
	switch {
	case v.numbers >= rows:
		return numbersAndText, v.terms[first]
	case date != nil:
		return dates, date
	case amount != nil:
		return amounts, amount
	case v.overflows || 2*once > rows+v.numbers:
		return ids, v.terms[first]
	case v.numbers > 0:
		return numbersAndText, v.terms[first]
	}
	return plainWords, v.terms[first]
}

// mostly returns the first of the terms that pass a test, if they are over half of the terms or of the rows.
func (v *vocabulary) mostly(test func(string) bool) (first *term) {
	terms, rows := 0, 0
	for _, t := range v.sample() {
		vote := -1
		if strings.ContainsAny(t.text, "0123456789") && test(t.text) {
			vote = 1
			if first == nil {
				first = t
			}
		}
		terms, rows = terms+vote, rows+vote*t.rows
	}
	if terms <= 0 && rows <= 0 {
		return nil
	}
	return first
}

func (v *vocabulary) sample() []*term {
	const enough = 1000
	return v.terms[:min(enough, len(v.terms))]
}

var (
	numeral = pattern(`\d+([.,]\d+)*`)
	// A name such as Q1 or Store 12 starts with a letter, and has a whole number.
	quantity = pattern(`^\PL*\d|\(-?\d+\.\d`)
	band     = pattern(`\d\pL?\s*([-–—]|to|, )\s*\p{Sc}?\d`)
)

// measures returns a test for texts that differ from another only in their numbers, as 850 sq ft
// does from 1,200 sq ft. Bands such as 18-24 are levels.
func (v *vocabulary) measures() func(string) bool {
	formOf := func(text string) string { return strings.ReplaceAll(numeral().ReplaceAllString(text, "0"), "-0", "0") }
	isMeasure := func(text string) bool {
		return quantity().MatchString(text) && !band().MatchString(text) && !ordinal().MatchString(text)
	}
	forms := map[string]int{}
	for _, t := range v.sample() {
		if isMeasure(t.text) {
			forms[formOf(t.text)]++
		}
	}
	return func(text string) bool { return len(forms) > 0 && isMeasure(text) && forms[formOf(text)] > 1 }
}

const month = `(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)`

var date = pattern(`(?i)` + strings.Join([]string{
	`^\d{4}[-/.]\d\d?([-/.]\d\d?)?(Z|[ T].*)?$`,    // 2024-01-31, 2024/1
	`^\d\d?[-/. ]+\d\d?[-/. ]+(\d\d|\d{4})\.?$`,    // 1/31/24, 31.01.2024
	`^\d\d?[-/]\d{4}$`,                             // 01/2024
	`\d:\d\d`,                                      // a time, alone or after a date
	`(^|\PL)` + month + `(\PL|$)`,                  // Jan 31, 31JAN2024
	`^\d\d?\.?[- ]\pL[\pL .]+( \d\d|-\d\d|-)\d\d$`, // 31 janvier 2024
	`^\d{4}[- ]?[QWM]\d\d?$|^Q\d[- /]\d{4}$`,       // 2024Q1
	`^\d{4}[年년]|^\d{8}T\d`,
}, "|"))

func isDate(text string) bool { return date().MatchString(text) }

var (
	// An amount is a number between signs or brackets, with a currency before it or a unit after it.
	amount = pattern(`^[-+−(<>≤≥~≈'\s]*(\pL{0,3}\p{Sc}|[A-Z]{3}|(?i:rs|kr|fr|rp|zł)\.?|R )?[-+−(\s\x{a0}]*` +
		`[.,]?\d[\d.,/'’\s\x{a0}\x{202f}]*[%‰°\p{Sc}\pL²³/."']{0,12}[-)]?$`)
	currencyCode = pattern(`^[A-Z]{3}$`)
	ordinal      = pattern(`^\d+(?i:st|nd|rd|th)\b`)
)

func isAmount(text string) bool {
	parts := amount().FindStringSubmatch(text)
	if parts == nil || ordinal().MatchString(text) {
		return false
	}
	_, err := currency.ParseISO(parts[1])
	return err == nil || !currencyCode().MatchString(parts[1])
}
