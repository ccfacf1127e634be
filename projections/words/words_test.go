package words_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/confab-chat/confab/projections/words"
)

var long = strings.Repeat("é", 3000)

var cases = []struct {
	text           string
	finds, ignores []string
}{
	{"The cat sat on my education.", []string{"cat", "CAT", "sat cat", "cat,education", "educ*", "cat*", "the & cat | !sat"}, []string{"ca", "cation", "cat dog", "*", `""`, "..."}},
	{"education", nil, []string{"cat", "cat*", "*cation"}},
	{"one two, three", []string{`"one two"`, `"two three" one`, "“one two”", `"one tw*"`, `"two three`}, []string{`"two one"`, `"one three"`, "«one three»", `"one tw"`, `"three two`}},
	{"Don’t e-mail a.b@example.com", []string{"don't", "mail", "e-mail", "example.com"}, []string{"mail-e", "email"}},
	{"Crème BRÛLÉE, cafe\u0301 Straße Łódź İstanbul ΟΔΌΣ ёлка", []string{"creme brulee", "café", "STRASSE", "lodz", "istanbul", "ıstanbul", "οδος", "ЕЛКА"}, nil},
	{"ｆｕｌｌ ﬁne 𝐁𝐨𝐥𝐝 Confab™ hy\u00adphen", []string{"full", "fine", "bold", "confab", "hyphen"}, nil},
	{"done🎉❤\ufe0f 👍🏽", []string{"done", "🎉", "❤", "👍"}, []string{"😀"}},
	{"我在東京。都市的iPhone很貴", []string{"我", "京", "東京", "在東京", "貴", "iphone", "的iPhone", "都市，東京"}, []string{"京都", "東市", "phone"}},
	{"東京と京都", nil, []string{"東京都"}},
	{"ｶﾞｲﾄﾞとコーヒー", []string{"ガイド", "コーヒー", "と"}, []string{"カイト", "カ"}},
	{"ผู้ช่วยพิเศษของโอบามา", []string{"ช่วย", "พิเศษ", "โอบามา"}, []string{"ชวย"}},
	{"미국에서 \u1112\u1161\u11ab국어를", []string{"미국", "미국에서", "한국어"}, []string{"미국은", "하"}},
	{"وبالكتاب للسلطة نشرتها مُدَرِّسَتُهُ لأوباما ٢٠١٦", []string{"كتاب", "الكتاب", "كتا*", "سلطة", "السلطة", "نشرت", "مدرسة", "اوباما", "2016"}, []string{"سلط"}},
	{"ज़्यादा काम।", []string{"ज्यादा", "काम"}, []string{"कम"}},
	{long + "x y", []string{long + "x", long + "*", "y"}, []string{long, long + "y"}},
}

// indexed reports whether an index would offer the text as a candidate.
func indexed(q *words.Query, lexemes [][]byte) bool {
	for _, key := range q.Keys {
		if !slices.ContainsFunc(lexemes, func(l []byte) bool {
			return string(l) == key.Lexeme || key.Prefix && strings.HasPrefix(string(l), key.Lexeme)
		}) {
			return false
		}
	}
	return len(q.Keys) > 0
}

func TestWhatAQueryFinds(t *testing.T) {
	t.Parallel()
	for _, c := range cases {
		for _, query := range slices.Concat(c.finds, c.ignores) {
			if got := words.Parse(query).Matches(c.text); got != slices.Contains(c.finds, query) {
				t.Errorf("%.40q finds %.60q: %v", query, c.text, got)
			}
		}
	}
}

func FuzzWhatMatchesIsInTheIndex(f *testing.F) {
	for _, c := range cases {
		for _, query := range slices.Concat(c.finds, c.ignores) {
			f.Add(c.text, query)
		}
	}
	for _, odd := range []string{"", "\x00\xff", `'\:*&|!<->()`, "ﷺ㌀⑴ŀŉ", "\u0301\u3099", "ก" + strings.Repeat("\u0e48", 99) + "ข", `a*b*"c"*"`} {
		f.Add(odd, odd)
	}
	f.Fuzz(func(t *testing.T, text, query string) {
		lexemes := new(words.Indexer).Lexemes(text)
		for i, lexeme := range lexemes {
			checkLexeme(t, string(lexeme))
			if i > 0 && bytes.Compare(lexemes[i-1], lexeme) >= 0 {
				t.Errorf("%q comes before %q", lexemes[i-1], lexeme)
			}
		}
		for _, source := range []string{query, text} {
			q := words.Parse(source)
			for _, key := range q.Keys {
				checkLexeme(t, key.Lexeme)
			}
			if q.Matches(text) && !indexed(q, lexemes) {
				t.Errorf("%q matches, but %v are not all among %q", source, q.Keys, lexemes)
			}
		}
		if len(lexemes) > 0 && !words.Parse(text).Matches(text) {
			t.Error("the text does not find itself")
		}
	})
}

// checkLexeme checks what lets a lexeme into Postgres without escaping.
func checkLexeme(t *testing.T, lexeme string) {
	t.Helper()
	odd := func(r rune) bool { return r < utf8.RuneSelf && (r < 'a' || r > 'z') && (r < '0' || r > '9') }
	if lexeme == "" || len(lexeme) > words.MaxLexemeBytes || !utf8.ValidString(lexeme) || strings.ContainsFunc(lexeme, odd) {
		t.Errorf("the lexeme %q is malformed", lexeme)
	}
}
