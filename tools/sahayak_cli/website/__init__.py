"""The public record, as a static website."""
