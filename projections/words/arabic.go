package words

import (
	"bytes"
	"slices"
)

// minStemBytes is two Arabic letters.
const minStemBytes = 4

// What Arabic attaches to a word: in front a conjunction, a preposition and the article, in that order, and behind a pronoun.
var (
	conjunctions = letters("و", "ف")
	prepositions = letters("ب", "ك", "ل", "س")
	articles     = letters("ال")
	pronouns     = letters("ه", "ها", "هم", "هما", "هن", "ك", "كم", "كما", "كن", "ي", "ني", "نا")

	alef, lam, lamLam = []byte("ا"), []byte("ل"), []byte("لل")
	ta, taMarbuta     = []byte("ت"), []byte("ة")
)

func letters(texts ...string) (all [][]byte) {
	for _, text := range texts {
		all = append(all, []byte(text))
	}
	return all
}

// appendReadings appends an Arabic word and what it would be without particles. Only a dictionary could
// tell a particle from a word's own letter, so every reading counts.
func appendReadings(to [][]byte, word []byte) [][]byte {
	first := len(to)
	to = append(to, word)
	if rest, ok := cutAny(word, conjunctions); ok {
		to, word = append(to, rest), rest
	}
	if rest, ok := cutAny(word, prepositions); ok {
		if to = append(to, rest); bytes.HasPrefix(word, lamLam) && len(rest) >= len(lam)+minStemBytes {
			rest = slices.Concat(alef, rest) // after this preposition the article loses its first letter
			to = append(to, rest)
		}
		word = rest
	}
	for _, reading := range to[first:] {
		for _, pronoun := range pronouns {
			if stem, ok := bytes.CutSuffix(reading, pronoun); ok && len(stem) >= minStemBytes {
				to = append(to, stem)
				if start, ok := bytes.CutSuffix(stem, ta); ok { // how the feminine ending is written before a pronoun
					to = append(to, slices.Concat(start, taMarbuta))
				}
			}
		}
	}
	if rest, ok := cutAny(word, articles); ok { // a word with the article takes no pronoun
		to = append(to, rest)
	}
	return to
}

func cutAny(word []byte, particles [][]byte) (rest []byte, ok bool) {
	for _, particle := range particles {
		if rest, ok := bytes.CutPrefix(word, particle); ok && len(rest) >= minStemBytes {
			return rest, true
		}
	}
	return nil, false
}
