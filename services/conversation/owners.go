package conversation

import (
	"cmp"
	"maps"
	"slices"

	"github.com/confab-chat/confab/schemas"
)

// noteRole follows every change of a user's role, so that no command has to search a huge room for its owner.
func (s *State) noteRole(userID string, role schemas.Role) {
	s.owners = slices.DeleteFunc(s.owners, func(id string) bool { return id == userID })
	switch role {
	case schemas.RoleOwner:
		s.owners = append(s.owners, userID)
		slices.Sort(s.owners)
	case schemas.RoleAdmin, schemas.RoleMember:
		s.heirs = nil
	}
}

// ownersBesides finds more than one owner only after a crash in the middle of a handover.
func (s *State) ownersBesides(userID string) []string {
	return slices.DeleteFunc(slices.Clone(s.owners), func(id string) bool { return id == userID })
}

// successor returns the longest-standing admin, or else member. There must be one.
// The order is kept while members only leave, since they may well leave in just that order.
func (s *State) successor() string {
	if s.heirs == nil {
		s.heirs = slices.SortedFunc(maps.Keys(s.members), func(a, b string) int {
			x, y := s.members[a], s.members[b]
			return cmp.Or(cmp.Compare(x.Role, y.Role), cmp.Compare(x.JoinedSeq, y.JoinedSeq), cmp.Compare(a, b)) // "admin" < "member"
		})
	}
	for s.members[s.heirs[0]] == nil || s.members[s.heirs[0]].Role == schemas.RoleOwner {
		s.heirs = s.heirs[1:]
	}
	return s.heirs[0]
}
