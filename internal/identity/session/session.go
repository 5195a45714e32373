package session

import (
	"crypto/rand"
	"time"

	"github.com/cug-operator/cug/internal/identity/cache"
)

const (
	purpose = "session"

	// room is what the variable fields may take. Sealed, with the cookie's name and attributes,
	// that stays below 3,700 bytes, so a reply of our own fits a proxy's 4 KB buffer for the head.
	room = 2400
	// preferredRoom keeps the cookie below 2,750 bytes, so that a renewal fits that buffer together
	// with the application's headers. Only the groups that the policy names may go beyond it.
	preferredRoom = 1750

	// MaxTokenSize bounds a compressed token, to leave room for the user and the groups.
	MaxTokenSize = 1700

	// TokenSlack is how much longer a token may be than the one that room was left for.
	TokenSlack = 64
)

// ID names a session across its renewals.
type ID [16]byte

// New returns a session with a random ID that starts now.
func New(source uint64, now time.Time) Session {
	s := Session{Source: source, Started: now.UnixMilli(), Seen: now.UnixMilli()}
	_, _ = rand.Read(s.ID[:]) // never fails
	return s
}

// Session is one login. Times are Unix milliseconds. Copies share their slices, which nothing
// changes in place.
type Session struct {
	ID ID `cbor:"1,keyasint"`
	// Source identifies the source's settings: the session ends when they change.
	Source uint64 `cbor:"2,keyasint"`
	User   string `cbor:"3,keyasint"`
	// Started is the login, and Seen the last renewal by a request.
	Started int64 `cbor:"4,keyasint"`
	Seen    int64 `cbor:"5,keyasint"`
	// Checked is when the provider last vouched for the user, and TokenExpiry when that lapses.
	Checked     int64 `cbor:"6,keyasint,omitempty"`
	TokenExpiry int64 `cbor:"7,keyasint,omitempty"`
	// Stamp ties the session to what the login proved: a password hash or a provider's subject.
	Stamp        uint64 `cbor:"8,keyasint,omitempty"`
	RefreshToken Text   `cbor:"9,keyasint,omitempty"`
	// IDToken is kept for logout at the provider, and only where no refresh can fetch one.
	IDToken Text   `cbor:"10,keyasint,omitempty"`
	Packed  Groups `cbor:"11,keyasint,omitzero"`
	// Name and Email are for the application to show.
	Name  string `cbor:"12,keyasint,omitempty"`
	Email string `cbor:"13,keyasint,omitempty"`
	// ProviderLogin is a digest of the provider's own ID for the login, its sid; zero if it gave none.
	ProviderLogin uint64 `cbor:"14,keyasint,omitempty"`
	// Epoch names the shared list of ended sessions that covers this one; zero without a shared store.
	Epoch uint64 `cbor:"15,keyasint,omitempty"`

	// all is the whole list of groups. It never enters the cookie, so only the replica that
	// heard it from the provider has it.
	all []string
}

// SetGroups records a sorted list of groups whose names hold no line break. Call it once the
// user and the tokens are set, as it takes the room that they leave.
func (s *Session) SetGroups(groups []string, policy func() *Named) error {
	packed, err := packGroups(groups, policy, s.textSize())
	if err != nil && s.IDToken != nil {
		s.IDToken = nil // logout works without it, a login does not work without groups
		return s.SetGroups(groups, policy)
	}
	if err != nil && s.Name+s.Email != "" {
		s.Name, s.Email = "", ""
		return s.SetGroups(groups, policy)
	}
	if err != nil {
		return err
	}
	s.Packed, s.all = packed, nil
	if len(packed.Filter) > 0 {
		s.all = groups
	}
	return nil
}

// Groups returns the groups in the cookie. If sufficient is false the policy may name one that
// was left out, and the session must not be used until Repack or SetGroups has succeeded.
func (s *Session) Groups(policy func() *Named) (groups []string, sufficient bool) {
	return s.Packed.unpack(policy)
}

// Repack cuts the groups anew for the policy, if this copy of the session has the whole list.
func (s *Session) Repack(policy func() *Named) bool {
	return s.all != nil && s.SetGroups(s.all, policy) == nil
}

func (s *Session) textSize() int {
	return len(s.User) + len(s.Name) + len(s.Email) + len(s.RefreshToken) + len(s.IDToken)
}

// Size is about the memory that the session refers to.
func (s *Session) Size() int {
	const fixed = 256
	return fixed + s.textSize() + len(s.Packed.Names) + len(s.Packed.Filter) + cache.SizeOf(s.all)
}

// Seal returns the session's cookie value.
func (s *Session) Seal(k *Keyring) (string, error) { return Seal(k, purpose, s) }

// Read opens a cookie value. current is false if an older key sealed it.
func Read(k *Keyring, value string) (s *Session, current bool, err error) {
	return Open[Session](k, purpose, value)
}

// Abridged reports whether the cookie leaves out some of the user's groups.
func (s *Session) Abridged() bool { return len(s.Packed.Filter) > 0 }
