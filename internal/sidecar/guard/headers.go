package guard

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/identity"
)

// The headers that tell the upstream who is calling.
const (
	UserHeader   = "X-Forwarded-User"
	GroupsHeader = "X-Forwarded-Groups"
	// OmittedHeader counts the groups that did not fit into GroupsHeader.
	OmittedHeader = "X-Forwarded-Groups-Omitted"
	// ImpersonatorHeader names who acts as the user, while someone does.
	ImpersonatorHeader = "X-Forwarded-Impersonator"
	// EmailHeader is a verified address, and NameHeader a name for people to read.
	EmailHeader = "X-Forwarded-Email"
	NameHeader  = "X-Forwarded-Name"
)

// MaxGroupsHeader keeps GroupsHeader within the default limits of common servers.
const MaxGroupsHeader = 3 << 10

var (
	// IdentityHeaders are ours to set; a client's are removed.
	IdentityHeaders = []string{UserHeader, GroupsHeader, OmittedHeader, ImpersonatorHeader}

	// ProfileHeaders are set where the visitor's source knows them. A client's are removed with those
	// of other proxies (see identity.Authenticator.Strip), so a trusted proxy's pass.
	ProfileHeaders = []string{EmailHeader, NameHeader}

	// URLOverrideHeaders make some frameworks serve another URL than the one
	// requested, which is not the one that was judged. They are removed.
	URLOverrideHeaders = []string{
		"X-Original-Url", "X-Original-Uri", "X-Rewrite-Url", "X-Forwarded-Uri", "X-Envoy-Original-Path", "Unencoded-Url",
	}

	methodOverrideHeaders = []string{"X-Http-Method-Override", "X-Http-Method", "X-Method-Override"}
)

// overrideMethods returns the methods that header's overrides name. Methods that
// the engine does not know are judged alike, so the list stays short.
func overrideMethods(header http.Header) (methods []string) {
	const other = "OTHER"
	for name, values := range header {
		if !identity.SpelledAs(name, methodOverrideHeaders) {
			continue
		}
		for method := range strings.SplitSeq(strings.Join(values, ","), ",") {
			if method = strings.ToUpper(strings.TrimSpace(method)); method == "" {
				continue
			}
			if !slices.Contains(engine.Methods(), method) {
				method = other
			}
			if !slices.Contains(methods, method) {
				methods = append(methods, method)
			}
		}
	}
	slices.Sort(methods)
	return methods
}

// Rewrite turns a client's headers into the upstream's: it removes forgeries and
// our credentials, and says who is calling. For anonymous it says nothing.
//
// It can be called once. The ruling then lets go of its revision, or each open
// WebSocket would keep a whole policy in memory.
func (r *Ruling) Rewrite(header http.Header) {
	auth, visitor := r.auth, r.visitor
	r.auth, r.visitor, r.judge = nil, nil, nil
	for name := range header {
		if identity.SpelledAs(name, IdentityHeaders) || identity.SpelledAs(name, URLOverrideHeaders) {
			delete(header, name)
		}
	}
	forwarded := r.request
	forwarded.Header = header
	auth.Strip(forwarded, visitor)
	if visitor.Anonymous() {
		return
	}
	header[UserHeader] = []string{escapeName(visitor.User, "%")}
	for _, h := range [...]struct{ name, value string }{{ImpersonatorHeader, visitor.Impersonator}, {EmailHeader, visitor.Email}, {NameHeader, visitor.Name}} {
		if h.value != "" {
			header[h.name] = []string{escapeName(h.value, "%")}
		}
	}
	groups, omitted := joinGroups(visitor)
	if groups != "" {
		header[GroupsHeader] = []string{groups}
	}
	if omitted > 0 {
		header[OmittedHeader] = []string{fmt.Sprint(omitted)}
	}
}

// joinGroups lists the groups that the site's policy knows first, then the
// identity source's others while they fit.
func joinGroups(visitor *identity.Visitor) (list string, omitted int) {
	var out strings.Builder
	add := func(group string) {
		if group == "everyone" {
			return
		}
		group = escapeName(group, "%,")
		if out.Len()+len(",")+len(group) > MaxGroupsHeader {
			omitted++
			return
		}
		if out.Len() > 0 {
			out.WriteByte(',')
		}
		out.WriteString(group)
	}
	known := visitor.Subject.Groups()
	for _, group := range known {
		add(group)
	}
	for _, group := range visitor.Groups {
		if _, listed := slices.BinarySearch(known, group); !listed {
			add(group)
		}
	}
	return out.String(), omitted
}

// escapeName percent-encodes what would not survive in a header, or would be read as another name.
func escapeName(name, special string) string {
	var out []byte
	for i := 0; i < len(name); {
		r, size := utf8.DecodeRuneInString(name[i:])
		atEdge := i == 0 || i+size == len(name)
		switch {
		case r == utf8.RuneError || unicode.IsControl(r) || strings.ContainsRune(special, r) || (atEdge && unicode.IsSpace(r)):
			if out == nil {
				out = []byte(name[:i])
			}
			for _, b := range []byte(name[i : i+size]) {
				out = fmt.Appendf(out, "%%%02X", b)
			}
		case out != nil:
			out = append(out, name[i:i+size]...)
		}
		i += size
	}
	if out == nil {
		return name
	}
	return string(out)
}
