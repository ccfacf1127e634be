package words

import (
	"bytes"
	"slices"
	"strings"
	"unicode"
)

// maxKeys is enough to narrow any search down.
const maxKeys = 24

// Query is a parsed search. It is for one goroutine.
type Query struct {
	// Keys are all among the lexemes of a text that matches. A query without any matches nothing.
	Keys []Key

	phrases  [][]term
	text     splitter
	readings [][]byte
}

// Key is a lexeme, or the start of one.
type Key struct {
	Lexeme string
	Prefix bool
}

// A term asks for one token.
type term struct {
	text              []byte
	prefix, continues bool
}

// Parse takes any text. What is between quotes is a phrase, and so are words that punctuation holds together,
// like "e-mail". A quote that is left open runs to the end. A star makes a prefix of the word that it ends.
func Parse(query string) *Query {
	q := new(Query)
	for i, part := range strings.Split(quotes.Replace(query), `"`) {
		if i%2 == 1 {
			q.addPhrase(part)
			continue
		}
		for word := range strings.FieldsFuncSeq(part, endsWord) {
			q.addPhrase(word)
		}
	}
	return q
}

// quotes are what keyboards put in place of the plain one.
var quotes = strings.NewReplacer("“", `"`, "”", `"`, "„", `"`, "«", `"`, "»", `"`, "＂", `"`)

func endsWord(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(",;，；、،", r) }

func (q *Query) addPhrase(text string) {
	var phrase []term
	for piece := range strings.SplitAfterSeq(text, "*") {
		var s splitter
		s.split(piece)
		for i, t := range s.tokens {
			prefix := i == len(s.tokens)-1 && strings.HasSuffix(piece, "*") && (t.kind == plain || t.kind == arabic)
			phrase = append(phrase, term{s.text(i), prefix, t.continues})
			// A lone character may be the first of any pair. The last of several is in the pair before it.
			if lexeme, paired := s.pair(i); paired || !t.continues {
				q.addKey(Key{string(clip(lexeme)), prefix || t.kind == unspaced && !paired})
			}
		}
	}
	if len(phrase) > 0 {
		q.phrases = append(q.phrases, phrase)
	}
}

func (q *Query) addKey(key Key) {
	if len(q.Keys) < maxKeys && !slices.Contains(q.Keys, key) {
		q.Keys = append(q.Keys, key)
	}
}

// Matches reports whether a text has all of the query's words and phrases.
func (q *Query) Matches(text string) bool {
	q.text.split(text)
	for _, phrase := range q.phrases {
		if !q.hasPhrase(phrase) {
			return false
		}
	}
	return len(q.phrases) > 0
}

func (q *Query) hasPhrase(phrase []term) bool {
	for start := 0; start+len(phrase) <= len(q.text.tokens); start++ {
		n := 0
		for n < len(phrase) && q.hasAt(start+n, phrase[n]) {
			n++
		}
		if n == len(phrase) {
			return true
		}
	}
	return false
}

func (q *Query) hasAt(i int, want term) bool {
	t, word := q.text.tokens[i], q.text.text(i)
	if t.kind == arabic {
		q.readings = appendReadings(q.readings[:0], word)
		return slices.ContainsFunc(q.readings, want.matches)
	}
	return want.matches(word) && (t.continues || !want.continues)
}

func (t term) matches(word []byte) bool {
	return bytes.HasPrefix(word, t.text) && (t.prefix || len(word) == len(t.text))
}
