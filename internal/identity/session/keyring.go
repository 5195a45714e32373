// Package session turns a login into a cookie value and back, and says what a Store remembers beyond the cookie.
package session

import (
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/fxamacker/cbor/v2"
	"golang.org/x/crypto/chacha20poly1305"
)

// MinKeySize is the least number of bytes in a key.
const MinKeySize = 32

// ErrUnreadable means that no key opens a value: it was altered, is another site's, or its key
// has been withdrawn.
var ErrUnreadable = errors.New("no key of this site opens the value")

// encoding is strict so that no two texts open to one value.
var encoding = base64.RawURLEncoding.Strict()

// Keyring seals values for one site with XChaCha20-Poly1305. It is immutable.
type Keyring struct {
	ciphers []cipher.AEAD // the one that seals comes first
}

// NewKeyring derives a site's ciphers from keys. The key whose name sorts last seals; all open.
// A key that is too short is reported and left out. The keyring is nil if no key remains.
func NewKeyring(site string, keys map[string][]byte) (*Keyring, error) {
	var ring Keyring
	var problems []error
	for _, name := range slices.Backward(slices.Sorted(maps.Keys(keys))) {
		aead, err := newCipher(site, keys[name])
		if err != nil {
			problems = append(problems, fmt.Errorf("key %q: %w", name, err))
			continue
		}
		ring.ciphers = append(ring.ciphers, aead)
	}
	if len(ring.ciphers) == 0 {
		return nil, errors.Join(append(problems, errors.New("there is no usable key"))...)
	}
	return &ring, errors.Join(problems...)
}

func newCipher(site string, secret []byte) (cipher.AEAD, error) {
	if len(secret) < MinKeySize {
		return nil, fmt.Errorf("it has %d bytes; use at least %d random ones", len(secret), MinKeySize)
	}
	key, err := hkdf.Key(sha256.New, secret, nil, "cug session v1 "+site, chacha20poly1305.KeySize)
	if err != nil {
		return nil, err
	}
	return chacha20poly1305.NewX(key)
}

// Seal encrypts value into text fit for a cookie or a URL. It opens only for the same purpose.
func Seal[T any](k *Keyring, purpose string, value *T) (string, error) {
	plain, err := cbor.Marshal(value)
	if err != nil {
		return "", err
	}
	nonce := make([]byte, chacha20poly1305.NonceSizeX)
	_, _ = rand.Read(nonce) // never fails
	return encoding.EncodeToString(k.ciphers[0].Seal(nonce, nonce, plain, []byte(purpose))), nil
}

// Open reverses Seal. current is false if an older key sealed the value.
func Open[T any](k *Keyring, purpose, text string) (value *T, current bool, err error) {
	sealed, err := encoding.DecodeString(text)
	if k == nil || err != nil || len(sealed) < chacha20poly1305.NonceSizeX || encoding.EncodedLen(len(sealed)) != len(text) {
		return nil, false, ErrUnreadable
	}
	nonce, box := sealed[:chacha20poly1305.NonceSizeX], sealed[chacha20poly1305.NonceSizeX:]
	for i, aead := range k.ciphers {
		plain, err := aead.Open(nil, nonce, box, []byte(purpose))
		if err != nil {
			continue
		}
		value = new(T)
		if cbor.Unmarshal(plain, value) != nil {
			break
		}
		return value, i == 0, nil
	}
	return nil, false, ErrUnreadable
}
