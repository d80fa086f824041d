//! Caches that threads share.

use std::hash::{BuildHasher, Hash};
use std::sync::{Arc, PoisonError, RwLock};

use foldhash::HashMap;
use foldhash::fast::FixedState;
use once_cell::race::OnceBox;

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

    /// The same, but a value that is not to be kept is only computed.
    pub fn try_get_if<E>(
        &self,
        is_kept: bool,
        key: &K,
        compute: impl FnOnce() -> Result<V, E>,
    ) -> Result<Arc<V>, E> {
        if is_kept { self.try_get(key, compute) } else { compute().map(Arc::new) }
    }

    /// Forgets the values that nobody else holds.
    pub fn forget_unused(&self) {
        self.0
            .write()
            .unwrap_or_else(PoisonError::into_inner)
            .retain(|_, value| Arc::strong_count(value) > 1);
    }
}

/// A cache that forgets nothing. It takes no lock, so threads that read it do not slow each other, and one for the life of
/// the process cannot be found locked by a forked child.
pub struct Lasting<K, V>([OnceBox<Link<K, V>>; CHAINS]);

/// A search through many decades leaves some thousands of values.
const CHAINS: usize = 256;

struct Link<K, V> {
    key: K,
    value: V,
    next: OnceBox<Link<K, V>>,
}

impl<K: Hash + Eq + Clone, V> Default for Lasting<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: Hash + Eq + Clone, V> Lasting<K, V> {
    pub const fn new() -> Self {
        Self([const { OnceBox::new() }; CHAINS])
    }

    /// The value for `key`. Two threads may both compute it, and then the first one's is kept.
    pub fn get(&self, key: &K, compute: impl Fn() -> V) -> &V {
        let mut slot = &self.0[FixedState::default().hash_one(key) as usize % CHAINS];
        loop {
            let link = slot
                .get_or_init(|| Box::new(Link { key: key.clone(), value: compute(), next: OnceBox::new() }));
            if link.key == *key {
                return &link.value;
            }
            slot = &link.next;
        }
    }
}

/// Values of which there are few, and many holders of each.
pub struct Pool<V>(Lasting<V, Arc<V>>);

impl<V: Hash + Eq + Clone> Default for Pool<V> {
    fn default() -> Self {
        Self(Lasting::new())
    }
}

impl<V: Hash + Eq + Clone> Pool<V> {
    /// The one copy of a value.
    pub fn shared(&self, value: &V) -> Arc<V> {
        self.0.get(value, || Arc::new(value.clone())).clone()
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
