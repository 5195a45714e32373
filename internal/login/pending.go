package login

import (
	"crypto/rand"
	"slices"
	"strings"
	"time"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/identity/oidc"
	"github.com/cug-operator/cug/internal/identity/session"
)

const (
	// loginLifetime is how long a user may stay at the provider.
	loginLifetime = 30 * time.Minute
	// maxLoginCookies is reached only by tabs that start at the same instant.
	maxLoginCookies = 8

	// A compressed return target goes into the state up to the first size, as providers limit their
	// URLs, and into a cookie up to the second.
	maxTargetInState  = 600
	maxTargetInCookie = 2400

	statePurpose = "state"
)

// pendingLogin is a login while the visitor is at the provider. It is sealed into the state
// parameter, so it costs neither memory nor a cookie of its own.
type pendingLogin struct {
	Flow   oidc.Flow `cbor:"1,keyasint"`
	Source uint64    `cbor:"2,keyasint"`
	// Browser is a secret that the browser which began the login also has in a cookie.
	Browser  string       `cbor:"3,keyasint"`
	Expires  int64        `cbor:"4,keyasint"`
	Resource session.Text `cbor:"5,keyasint"`
	// OnlineOnly marks the second try, after the provider refused a default scope.
	OnlineOnly bool `cbor:"6,keyasint,omitempty"`
}

// seal ties the login to the browser and to its return target. It returns the state parameter and
// the cookies that go with it. Of a target that is too long only the path is kept, or else home.
func (p *pendingLogin) seal(v *visit, keyring *session.Keyring, resource, home string) (state string, cookies []string, err error) {
	if keyring == nil {
		return "", nil, identity.ErrNoKeys
	}
	p.Browser, cookies = browserSecret(v)
	if p.Resource = session.Compress(resource); len(p.Resource) > maxTargetInState {
		if len(p.Resource) <= maxTargetInCookie {
			sealed, err := session.Seal(keyring, p.Flow.Nonce, &p.Resource)
			if err != nil {
				return "", nil, err
			}
			cookies = append(cookies, v.cookies.Set(identity.ReturnCookie, sealed, loginLifetime))
		}
		path, _, _ := strings.Cut(resource, "?")
		if p.Resource = session.Compress(path); len(p.Resource) > maxTargetInState {
			p.Resource = session.Compress(home)
		}
	}
	state, err = session.Seal(keyring, statePurpose, p)
	return state, cookies, err
}

// openPendingLogin reverses seal. It returns nil if the request has no state of this site's.
func openPendingLogin(v *visit, keyring *session.Keyring) (_ *pendingLogin, resource string) {
	p, _, err := session.Open[pendingLogin](keyring, statePurpose, v.http.URL.Query().Get("state"))
	if err != nil {
		return nil, ""
	}
	if whole, _, err := session.Open[session.Text](keyring, p.Flow.Nonce, v.Cookie(identity.ReturnCookie)); err == nil {
		return p, whole.String()
	}
	return p, p.Resource.String()
}

func (p *pendingLogin) begun() time.Time { return time.UnixMilli(p.Expires).Add(-loginLifetime) }

func (p *pendingLogin) begunBy(v *visit) bool { return v.Cookie(secretCookie(p.Browser)) == p.Browser }

// browserSecret returns the browser's secret, and the cookies that keep it. All of a browser's logins
// share one. Each new secret has a cookie name of its own, so two tabs that start at once do not
// overwrite each other's.
func browserSecret(v *visit) (secret string, cookies []string) {
	count := 0
	for name, value := range v.Cookies() {
		if !strings.HasPrefix(name, identity.LoginCookiePrefix) {
			continue
		}
		if count++; secret == "" && validSecret(value) && name == secretCookie(value) {
			secret = value
		} else if count > maxLoginCookies {
			cookies = append(cookies, v.cookies.Delete(name))
		}
	}
	if secret == "" {
		secret = rand.Text()
	}
	return secret, slices.Insert(cookies, 0, v.cookies.Set(secretCookie(secret), secret, loginLifetime))
}

func validSecret(value string) bool {
	return len(value) >= 26 && len(value) <= 64 && strings.Trim(value, "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567") == ""
}

func secretCookie(secret string) string { return identity.LoginCookiePrefix + secret[:6] }
