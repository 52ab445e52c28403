// Package placeholder holds the texts that `ccpkg init` writes for an author to replace, and that verify looks for.
package placeholder

// The texts that are the same in every package.
const (
	Author           = "Your Name"
	SkillDescription = "Say what this skill does and when to use it. The model chooses skills by this text."
	SkillBody        = "Write the steps that the model should follow."
)

// Description is that of the named package.
func Description(name string) string { return "Describe what " + name + " does." }

// SlotDescription is that of the named config slot.
func SlotDescription(name string) string { return "Describe what " + name + " is for." }
