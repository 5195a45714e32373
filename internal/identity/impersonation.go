package identity

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
)

const (
	// SudoParameter is the query parameter that starts an impersonation, as in Sling.
	SudoParameter = "sudo"
	// EndSudo is its value that ends one.
	EndSudo = "-"
)

// SudoAsked returns the request's sudo parameter; "" if it has none, or the site has no impersonators.
func (a *Authenticator) SudoAsked(req *Request) string {
	if len(a.site.Spec.Principals.Impersonators) == 0 || !strings.Contains(req.Target, SudoParameter+"=") {
		return ""
	}
	return req.Query().Get(SudoParameter)
}

// impersonate applies Sling's sudo: the parameter starts or ends an impersonation, and a cookie
// keeps it up. The cookie is not sealed, as the right to it is checked on every request.
func (a *Authenticator) impersonate(at *attempt, actor *Visitor) *Visitor {
	if actor.Anonymous() || len(a.site.Spec.Principals.Impersonators) == 0 {
		return actor
	}
	current, _ := url.QueryUnescape(at.req.Cookie(SudoCookie))
	wanted := current
	// A link from another site must not change who someone acts as.
	if asked := a.SudoAsked(&at.req); asked != "" && first(at.req.Header, "Sec-Fetch-Site") != "cross-site" {
		wanted = asked
	}
	if wanted == "" {
		return actor
	}

	var v Visitor
	var cookies []string
	switch write := a.Cookies(&at.req); {
	case wanted == EndSudo || wanted == actor.User:
		v, cookies = *actor, write.DeleteIfSent(SudoCookie)
	case !a.mayImpersonate(actor, wanted) || a.site.Set.Revoked(wanted, actor.issued(at.now)) != nil:
		v = *a.failed(actor.Source, &Failure{Code: CodeSudoRefused, Cause: fmt.Errorf("%q may not act as %.100q", actor.User, wanted)})
		cookies = write.DeleteIfSent(SudoCookie)
	default:
		v = *a.signedIn(actor.Source, wanted, nil)
		v.Impersonator, v.IssuedAt, v.HasSession = actor.User, actor.IssuedAt, actor.HasSession
		if wanted != current && at.need != Recheck {
			cookies = []string{write.Set(SudoCookie, url.QueryEscape(wanted), 0)}
			a.log.Info("impersonation started", "user", wanted, "impersonator", actor.User, "request_id", at.req.ID)
		}
	}
	v.SetCookies = slices.Concat(actor.SetCookies, cookies)
	return &v
}

func (a *Authenticator) mayImpersonate(actor *Visitor, user string) bool {
	return checkUser(user) == nil && slices.ContainsFunc(a.site.Spec.Principals.Impersonators, func(rule v1alpha1.Impersonator) bool {
		return rule.User == user && (slices.Contains(rule.By.Users, actor.User) || slices.ContainsFunc(rule.By.Groups, actor.Subject.InGroup))
	})
}
