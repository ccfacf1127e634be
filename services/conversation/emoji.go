package conversation

import (
	"regexp"
	"strings"
)

// The character classes are those of Unicode's emoji data, version 17.0.
const (
	// textByDefault need U+FE0F after them to be shown as emoji.
	textByDefault = `\x{A9}\x{AE}\x{203C}\x{2049}\x{2122}\x{2139}\x{2194}-\x{2199}\x{21A9}\x{21AA}\x{2328}\x{23CF}\x{23ED}-\x{23EF}` +
		`\x{23F1}\x{23F2}\x{23F8}-\x{23FA}\x{24C2}\x{25AA}\x{25AB}\x{25B6}\x{25C0}\x{25FB}\x{25FC}\x{2600}-\x{2604}\x{260E}` +
		`\x{2611}\x{2618}\x{261D}\x{2620}\x{2622}\x{2623}\x{2626}\x{262A}\x{262E}\x{262F}\x{2638}-\x{263A}\x{2640}\x{2642}` +
		`\x{265F}\x{2660}\x{2663}\x{2665}\x{2666}\x{2668}\x{267B}\x{267E}\x{2692}\x{2694}-\x{2697}\x{2699}\x{269B}\x{269C}` +
		`\x{26A0}\x{26A7}\x{26B0}\x{26B1}\x{26C8}\x{26CF}\x{26D1}\x{26D3}\x{26E9}\x{26F0}\x{26F1}\x{26F4}\x{26F7}-\x{26F9}` +
		`\x{2702}\x{2708}\x{2709}\x{270C}\x{270D}\x{270F}\x{2712}\x{2714}\x{2716}\x{271D}\x{2721}\x{2733}\x{2734}\x{2744}\x{2747}` +
		`\x{2763}\x{2764}\x{27A1}\x{2934}\x{2935}\x{2B05}-\x{2B07}\x{3030}\x{303D}\x{3297}\x{3299}\x{1F170}\x{1F171}` +
		`\x{1F17E}\x{1F17F}\x{1F202}\x{1F237}\x{1F321}\x{1F324}-\x{1F32C}\x{1F336}\x{1F37D}\x{1F396}\x{1F397}\x{1F399}-\x{1F39B}` +
		`\x{1F39E}\x{1F39F}\x{1F3CB}-\x{1F3CE}\x{1F3D4}-\x{1F3DF}\x{1F3F3}\x{1F3F5}\x{1F3F7}\x{1F43F}\x{1F441}\x{1F4FD}` +
		`\x{1F549}\x{1F54A}\x{1F56F}\x{1F570}\x{1F573}-\x{1F579}\x{1F587}\x{1F58A}-\x{1F58D}\x{1F590}\x{1F5A5}\x{1F5A8}` +
		`\x{1F5B1}\x{1F5B2}\x{1F5BC}\x{1F5C2}-\x{1F5C4}\x{1F5D1}-\x{1F5D3}\x{1F5DC}-\x{1F5DE}\x{1F5E1}\x{1F5E3}\x{1F5E8}\x{1F5EF}` +
		`\x{1F5F3}\x{1F5FA}\x{1F6CB}\x{1F6CD}-\x{1F6CF}\x{1F6E0}-\x{1F6E5}\x{1F6E9}\x{1F6F0}\x{1F6F3}`
	// otherPictographs include the blocks that Unicode keeps for emoji to come, but not the halves of flags.
	otherPictographs = `\x{231A}\x{231B}\x{23E9}-\x{23EC}\x{23F0}\x{23F3}\x{25FD}\x{25FE}\x{2614}\x{2615}\x{2648}-\x{2653}\x{267F}\x{2693}` +
		`\x{26A1}\x{26AA}\x{26AB}\x{26BD}\x{26BE}\x{26C4}\x{26C5}\x{26CE}\x{26D4}\x{26EA}\x{26F2}\x{26F3}\x{26F5}\x{26FA}\x{26FD}` +
		`\x{2705}\x{270A}\x{270B}\x{2728}\x{274C}\x{274E}\x{2753}-\x{2755}\x{2757}\x{2795}-\x{2797}\x{27B0}\x{27BF}` +
		`\x{2B1B}\x{2B1C}\x{2B50}\x{2B55}` +
		`\x{1F000}-\x{1F1E5}\x{1F200}-\x{1FAFF}`
	skinTone = `[\x{1F3FB}-\x{1F3FF}]`
	element  = `[` + textByDefault + otherPictographs + `]` + skinTone + `?`
)

var (
	customName = regexp.MustCompile(`^:[\pL\pM\pN_+-]+:$`)
	// bareEmoji is a keycap, a country's flag, a region's flag, or joined elements, without variation selectors.
	bareEmoji = regexp.MustCompile(`^(?:[0-9#*]\x{20E3}|[\x{1F1E6}-\x{1F1FF}]{2}|\x{1F3F4}[\x{E0020}-\x{E007E}]+\x{E007F}|` +
		element + `(?:\x{200D}` + element + `)*)$`)
	needsSelector = regexp.MustCompile(`[0-9#*` + textByDefault + `]` + skinTone + `?`)
	selectors     = strings.NewReplacer("\uFE0F", "", "\uFE0E", "")
)

// canonicalReaction returns a custom name as it is, and an emoji in its fully qualified spelling.
func canonicalReaction(spelling string) (reaction string, ok bool) {
	if customName.MatchString(spelling) {
		return spelling, true
	}
	bare := selectors.Replace(spelling)
	return needsSelector.ReplaceAllStringFunc(bare, func(found string) string {
		if len([]rune(found)) > 1 { // a skin tone does the selector's work
			return found
		}
		return found + "\uFE0F"
	}), bareEmoji.MatchString(bare)
}
