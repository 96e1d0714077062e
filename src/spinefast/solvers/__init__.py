"""The methods that turn a `Problem` into a `Result`. Import them from `spinefast`."""
