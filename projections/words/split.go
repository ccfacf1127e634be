// Package words says what a search finds. It turns a text into lexemes for an index, and a query into the lexemes
// that narrow it down and the test that decides. Nothing here depends on a dictionary or a locale.
//
// Lexemes are stored: after a change to how they are made, the read models must be made again.
package words

import (
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

type kind uint8

const (
	separator kind = iota
	plain          // a word between separators
	arabic         // likewise, but it may have particles attached
	unspaced       // one character, with its marks, of a script whose words cannot be told apart
	symbol         // one emoji or the like
)

// A token is a part of the folded text.
type token struct {
	start, end int
	kind       kind
	// continues is true of an unspaced character that directly follows another.
	continues bool
}

// splitter folds a text and cuts it into tokens. It keeps its memory from one text to the next.
type splitter struct {
	folded []byte
	tokens []token
	open   kind // of the last token, if no separator has followed it
}

var (
	// Korean has spaces, but they fall after the particles, and compounds go without.
	unspacedScripts = []*unicode.RangeTable{
		unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar,
	}
	// Writers may leave out these scripts' marks. In the others, a mark is a vowel or a tone.
	accentScripts = []*unicode.RangeTable{unicode.Inherited, unicode.Arabic, unicode.Hebrew, unicode.Cyrillic}
	// respelled has the lower-case letters that Unicode does not take apart.
	respelled = map[rune]string{
		'ß': "ss", 'æ': "ae", 'œ': "oe", 'ø': "o", 'ł': "l", 'đ': "d", 'ð': "d", 'ħ': "h", 'þ': "th",
		'ى': "ي", 'ی': "ي", 'ک': "ك", 'ٱ': "ا", 'ʼ': "'",
	}
)

const (
	longVowel  = 'ー'
	voiced     = '\u3099'
	semiVoiced = '\u309a'
	nukta      = '\u093c'
	tatweel    = '\u0640'

	lowerCaseBit = 0x20 // which digits have too
)

func (s *splitter) split(text string) {
	s.folded, s.tokens, s.open = s.folded[:0], s.tokens[:0], separator
	text = norm.NFC.String(text) // puts Hangul syllables together, and marks in order
	for text = s.addASCII(text); text != ""; {
		r, size := utf8.DecodeRuneInString(text)
		if parts := norm.NFKD.PropertiesString(text).Decomposition(); parts == nil || unicode.IsSymbol(r) {
			s.addRune(r) // taken apart, ™ would join the word before it
		} else {
			for _, part := range string(parts) {
				s.addRune(part)
			}
		}
		text = s.addASCII(text[size:])
	}
}

// addASCII takes the ASCII that a text starts with, a word at a time, and returns the rest.
func (s *splitter) addASCII(text string) string {
	for text != "" && text[0] < utf8.RuneSelf {
		if !isAlphanumeric(text[0]) {
			s.open, text = separator, text[1:]
			continue
		}
		if s.open != plain {
			s.open, s.tokens = plain, append(s.tokens, token{start: len(s.folded), kind: plain})
		}
		folded := s.folded
		for ; text != "" && isAlphanumeric(text[0]); text = text[1:] {
			folded = append(folded, text[0]|lowerCaseBit)
		}
		s.folded, s.tokens[len(s.tokens)-1].end = folded, len(folded)
	}
	return text
}

func isAlphanumeric(c byte) bool { return (c|lowerCaseBit)-'a' < 26 || c-'0' < 10 }

func (s *splitter) addRune(r rune) {
	switch {
	case r < utf8.RuneSelf:
		s.addASCII(string(r))
	case r == tatweel:
	case '٠' <= r && r <= '٩', '۰' <= r && r <= '۹':
		s.add(plain, '0'+r&0xf)
	case unicode.IsLetter(r), unicode.IsNumber(r):
		s.addLetter(r)
	case unicode.IsMark(r):
		isAccent := r == nukta || unicode.In(r, accentScripts...) && r != voiced && r != semiVoiced
		if !isAccent && s.open != separator {
			s.extend(r)
		}
	case unicode.Is(unicode.So, r):
		s.add(symbol, r)
	case !unicode.Is(unicode.Cf, r): // joiners, soft hyphens and marks of direction cannot be seen
		s.open = separator
	}
}

func (s *splitter) addLetter(r rune) {
	if r == longVowel || unicode.In(r, unspacedScripts...) {
		s.add(unspaced, r)
		return
	}
	r = unicode.ToLower(unicode.ToUpper(r)) // so that a letter with two lower cases, like sigma, has one
	if spelling, ok := respelled[r]; ok {
		for _, letter := range spelling {
			s.addRune(letter)
		}
	} else if unicode.Is(unicode.Arabic, r) {
		s.add(arabic, r)
	} else {
		s.add(plain, r)
	}
}

func (s *splitter) add(k kind, r rune) {
	if k != s.open || k == unspaced || k == symbol {
		s.tokens = append(s.tokens, token{start: len(s.folded), kind: k, continues: k == unspaced && s.open == unspaced})
		s.open = k
	}
	s.extend(r)
}

func (s *splitter) extend(r rune) {
	s.folded = utf8.AppendRune(s.folded, r)
	s.tokens[len(s.tokens)-1].end = len(s.folded)
}

func (s *splitter) text(i int) []byte { return s.folded[s.tokens[i].start:s.tokens[i].end] }

// pair returns an unspaced character together with the next, if there is one.
func (s *splitter) pair(i int) (text []byte, ok bool) {
	if i+1 == len(s.tokens) || !s.tokens[i+1].continues {
		return s.text(i), false
	}
	return s.folded[s.tokens[i].start:s.tokens[i+1].end], true
}
