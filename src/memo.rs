//! A cache that threads share.

use std::hash::Hash;
use std::sync::{Arc, PoisonError, RwLock};

use foldhash::HashMap;

pub struct Memo<K, V>(RwLock<HashMap<K, Arc<V>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(RwLock::default())
    }
}

impl<K: Hash + Eq + Clone, V> Memo<K, V> {
    /// The value for `key`. No lock is held while it is computed, so `compute` may use the cache, and
    /// two threads may both compute it.
    pub fn get(&self, key: &K, compute: impl FnOnce() -> V) -> Arc<V> {
        let Ok(value) = self.try_get(key, || Ok::<V, std::convert::Infallible>(compute()));
        value
    }

    pub fn try_get<E>(&self, key: &K, compute: impl FnOnce() -> Result<V, E>) -> Result<Arc<V>, E> {
        if let Some(value) = self.0.read().unwrap_or_else(PoisonError::into_inner).get(key) {
            return Ok(value.clone());
        }
        let value = Arc::new(compute()?);
        Ok(self.0.write().unwrap_or_else(PoisonError::into_inner).entry(key.clone()).or_insert(value).clone())
    }

    pub fn forget_all(&self) {
        *self.0.write().unwrap_or_else(PoisonError::into_inner) = HashMap::default();
    }

    /// Forgets the values that nobody else holds.
    pub fn forget_unused(&self) {
        self.0
            .write()
            .unwrap_or_else(PoisonError::into_inner)
            .retain(|_, value| Arc::strong_count(value) > 1);
    }
}

/// A shared value as a key, equal to itself alone.
pub struct ByAddress<V>(pub Arc<V>);

impl<V> Clone for ByAddress<V> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<V> PartialEq for ByAddress<V> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<V> Eq for ByAddress<V> {}

impl<V> Hash for ByAddress<V> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}
