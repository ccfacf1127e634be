package conversation

import (
	"cmp"
	"slices"

	"github.com/confab-chat/confab/schemas"
)

// A block is decided by the writer of the pair's direct conversation, so no message can slip past one that is acked.
func (s *State) block(actor Actor, userID string, blocked bool) (events, error) {
	switch {
	case userID == actor.UserID:
		return nil, schemas.CodeInvalid.Errorf("user_id names you, and you cannot block yourself")
	case slices.Contains(s.blockers, actor.UserID) == blocked:
		return nil, nil
	}
	return events{&schemas.BlockUpdated{UserID: userID, Blocked: blocked}}, nil
}

func (s *State) checkNotBlocked(actor Actor) error {
	if !actor.Admin && slices.ContainsFunc(s.blockers, func(id string) bool { return id != actor.UserID }) {
		return schemas.CodeForbidden.Errorf("the recipient does not accept your messages")
	}
	return nil
}

func (s *State) updateProfile(actor Actor, c *schemas.ProfileUpdate) (events, error) {
	next := s.profileOf(cmp.Or(c.UserID, actor.UserID))
	switch {
	case next.UserID != actor.UserID && !actor.Admin:
		return nil, schemas.CodeForbidden.Errorf("user_id names another user, whose profile you cannot change")
	case !anyOf(set(&next.Name, c.Name), set(&next.Avatar, c.Avatar), setData(&next.Data, c.Data), set(&next.HideLastSeen, c.HideLastSeen)):
		return nil, nil
	}
	return events{&schemas.ProfileUpdated{Profile: next}}, nil
}

func (s *State) profileOf(userID string) schemas.Profile {
	if s.profile == nil {
		return schemas.Profile{UserID: userID}
	}
	return *s.profile
}
