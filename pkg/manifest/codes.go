package manifest

// The codes of the findings that are hazards. See [Findings.Hazards].
const (
	CodeHiddenUnicode  = "hidden-unicode"
	CodeEmbeddedSecret = "embedded-secret"
)

// The codes that Load gives. A released code keeps its spelling, and docs/findings.md lists each.
const (
	codeMissingManifest = "missing-manifest"
	codeUnreadableFile  = "unreadable-file"
	codeLimitExceeded   = "limit-exceeded"
	codeTextEncoding    = "text-encoding"
	codeInvalidJSON     = "invalid-json"
	codeDuplicateKey    = "duplicate-key"
	codeUnknownKey      = "unknown-key"
	codeMissingField    = "missing-field"
	codeWrongType       = "wrong-type"
	codeInvalidValue    = "invalid-value"
	codeTooLong         = "too-long"

	codeInvalidSpecVersion = "invalid-spec-version"
	codeNewerSpecVersion   = "newer-spec-version"
	codeTooOld             = "ccpkg-too-old"
	codeInvalidName        = "invalid-name"
	codeReservedName       = "reserved-name"
	codeInvalidVersion     = "invalid-version"
	codeInvalidLicense     = "invalid-license"
	codeInvalidURL         = "invalid-url"
	codeInsecureURL        = "insecure-url"
	codeInvalidChecksum    = "invalid-checksum"
	codeInvalidRange       = "invalid-range"
	codeUnknownHost        = "unknown-host"
	codeNoHosts            = "no-hosts"
	codeInstructionsFile   = "invalid-instructions-file"
	codeUnknownEvent       = "unknown-event"

	codeInvalidSlotName = "invalid-slot-name"
	codeInvalidDefault  = "invalid-default"
	codeSecretDefault   = "secret-default"
	codeIgnoredField    = "ignored-field"
	codeUndeclaredSlot  = "undeclared-slot"
	codeSecretInBody    = "secret-in-body"
	codeReservedSlot    = "reserved-slot"

	codeNoComponents       = "no-components"
	codeInvalidPath        = "invalid-path"
	codeMissingFile        = "missing-file"
	codeDuplicateComponent = "duplicate-component"
	codeMissingFrontmatter = "missing-frontmatter"
	codeInvalidFrontmatter = "invalid-frontmatter"
	codeSkillName          = "skill-name-mismatch"
	codeMissingMarker      = "missing-marker"

	codeForeignHooks    = "foreign-hooks-format"
	codeInvalidMatcher  = "invalid-matcher"
	codeInvalidCommand  = "invalid-command"
	codeMissingScript   = "missing-script"
	codeNativeOverride  = "native-override"
	codeInvalidServer   = "invalid-server"
	codeUnknownLanguage = "unknown-language"
)

// The codes that only Lint gives.
const (
	codeOutsideScript = "outside-script"
	codeSlotInCode    = "slot-in-code"
	codeCRLFShebang   = "crlf-shebang"
	codeUnusedSlot    = "unused-slot"
	codeShortTimeout  = "short-timeout"

	codeDeadMatcher     = "dead-matcher"
	codeCutText         = "cut-text"
	codeJoinedArguments = "joined-arguments"
	codePlaceholder     = "placeholder"
	codeUnlisted        = "unlisted-component"
)
