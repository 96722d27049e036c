//! Joins several types of entity into one.

/// Declares an enum of several types of [`Entity`](crate::Entity), so that one model can hold them all.
///
/// The types must have the same `Event`. The enum is an entity that forwards every call, and each type
/// converts to it with `into`. It derives `Clone`, and takes further attributes, such as serde's derives.
///
/// ```
/// use arng_des::{Context, Entity, EntityId, Fixed, Model, entities};
///
/// #[derive(Clone)]
/// struct Sender(EntityId);
///
/// #[derive(Clone)]
/// struct Counter(u32);
///
/// impl Entity for Sender {
///     type Event = u32;
///
///     fn start(&mut self, context: &mut impl Context<u32>) {
///         context.send(self.0, 1.0, 7);
///     }
///
///     fn handle(&mut self, _: u32, _: &mut impl Context<u32>) {}
/// }
///
/// impl Entity for Counter {
///     type Event = u32;
///
///     fn handle(&mut self, amount: u32, _: &mut impl Context<u32>) {
///         self.0 += amount;
///     }
/// }
///
/// entities! {
///     enum Node { Sender(Sender), Counter(Counter) }
/// }
///
/// let mut model = Model::<Node, Fixed<2, 0, 0, 1>>::fixed();
/// let counter = model.add(Counter(0).into());
/// model.add(Sender(counter).into());
/// ```
#[macro_export]
macro_rules! entities {
    (
        $(#[$attribute:meta])*
        $visibility:vis enum $name:ident {
            $($(#[$variant_attribute:meta])* $variant:ident($entity:ty)),+ $(,)?
        }
    ) => {
        #[derive(Clone)]
        $(#[$attribute])*
        $visibility enum $name {
            $($(#[$variant_attribute])* $variant($entity)),+
        }

        $(impl ::core::convert::From<$entity> for $name {
            fn from(entity: $entity) -> Self {
                Self::$variant(entity)
            }
        })+

        impl $crate::Entity for $name {
            type Event = $crate::entities!(@event_of_first $($entity),+);

            fn start(&mut self, context: &mut impl $crate::Context<Self::Event>) {
                match self {
                    $(Self::$variant(entity) => $crate::Entity::start(entity, context)),+
                }
            }

            #[inline(always)]
            fn handle(&mut self, event: Self::Event, context: &mut impl $crate::Context<Self::Event>) {
                match self {
                    $(Self::$variant(entity) => $crate::Entity::handle(entity, event, context)),+
                }
            }

            fn relink(&mut self, original: &Self) {
                #[allow(unreachable_patterns)]
                match (self, original) {
                    $((Self::$variant(entity), Self::$variant(original)) => {
                        $crate::Entity::relink(entity, original)
                    })+
                    _ => (),
                }
            }
        }
    };
    (@event_of_first $first:ty $(, $others:ty)*) => {
        <$first as $crate::Entity>::Event
    };
}
