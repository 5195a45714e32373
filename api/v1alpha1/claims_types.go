package v1alpha1

// ClaimRules turn a token's claims into a user and groups. They apply to oidc and jwt sources.
type ClaimRules struct {
	// LowercaseUser writes the user's name in lower case.
	// +optional
	LowercaseUser bool `json:"lowercaseUser,omitempty"`

	// UserPrefix is put before the user's name, to keep the users of two providers apart.
	// +optional
	// +kubebuilder:validation:MaxLength=64
	UserPrefix string `json:"userPrefix,omitempty"`

	// GroupPrefix is put before every group of this source, those of emailDomainGroup and
	// claimGroups included.
	// +optional
	// +kubebuilder:validation:MaxLength=64
	GroupPrefix string `json:"groupPrefix,omitempty"`

	// GroupsSpaceSeparated splits a groups claim that is one string at its spaces.
	// +optional
	GroupsSpaceSeparated bool `json:"groupsSpaceSeparated,omitempty"`

	// GroupsField says that the groups claim is a list of objects, and names the field that holds
	// a group's name.
	// +optional
	// +kubebuilder:validation:MaxLength=256
	GroupsField string `json:"groupsField,omitempty"`

	// EmailDomainGroup puts a user with a verified address at example.org into the group
	// "@example.org". The provider's own groups that start with "@" are then dropped.
	// +optional
	EmailDomainGroup bool `json:"emailDomainGroup,omitempty"`

	// ClaimGroups make groups of the values of further claims.
	// +optional
	// +kubebuilder:validation:MaxItems=16
	// +listType=atomic
	ClaimGroups []ClaimGroup `json:"claimGroups,omitzero"`
}

// ClaimGroup makes a group of each value of a claim.
type ClaimGroup struct {
	// Claim holds a string, a number, a boolean or a list of strings. Dots reach into nested claims.
	// +kubebuilder:validation:MaxLength=256
	Claim string `json:"claim"`

	// Prefix is put before each value, as in "dept:".
	// +optional
	// +kubebuilder:validation:MaxLength=64
	Prefix string `json:"prefix,omitempty"`

	// SpaceSeparated splits a string at its spaces, as the scope claim needs.
	// +optional
	SpaceSeparated bool `json:"spaceSeparated,omitempty"`

	// Field says that the claim is a list of objects, and names the field that holds the value.
	// +optional
	// +kubebuilder:validation:MaxLength=256
	Field string `json:"field,omitempty"`
}

// TokenIssuer returns the issuer and the claim rules of an oidc or jwt source; nil rules for any other.
func (s IdentitySource) TokenIssuer() (issuer string, rules *ClaimRules) {
	switch {
	case s.OIDC != nil:
		return s.OIDC.Issuer, &s.OIDC.ClaimRules
	case s.JWT != nil:
		return s.JWT.Issuer, &s.JWT.ClaimRules
	}
	return "", nil
}
