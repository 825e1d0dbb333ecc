"""An access or a call goes in; code that checks it and keeps the shadows right comes out."""
